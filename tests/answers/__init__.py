"""Answers to try the exercise checks on: one module a chapter, found without being listed.

RIGHT  exercise -> correct answers, unlike each other and unlike the worked answer
WRONG  exercise -> {the one rule that is broken: (the answer, a pattern that its hint must match)}
"""

import inspect
import linecache


def edited(function, *changes):
    """A copy of `function` with its text changed: edited(f, old, new, old, new, ...)."""
    source = inspect.getsource(function)
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in source, f"{function.__name__} does not hold {old!r}"
        source = source.replace(old, new)
    name = f"<edited {len(linecache.cache)}>"
    linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
    names = dict(function.__globals__)
    exec(compile(source, name, "exec"), names)
    return names[function.__name__]


def neutral(fact):
    """The pattern of a hint that ends with `fact`, and so guesses at no cause."""
    return f"{fact}$"
