"""`check`: running a student's answer, and saying what is wrong without giving the answer away."""

import traceback
from copy import deepcopy
from math import isclose
from numbers import Real
from typing import Any

import numpy as np

from mkcp_lib.course.cases import cases, spelled_out
from mkcp_lib.course.exercises import CODE, NUMBERS
from mkcp_lib.course.judging import Wrong
from mkcp_lib.instance import InputError, Instance


def check(exercise: str, answer: Any) -> None:
    """Print whether `answer`, a number or a function, solves an exercise such as "4.2"."""
    print(f"Exercise {exercise}: {verdict(exercise, answer)}")


def verdict(exercise: str, answer: Any) -> str:
    """Begins with "passed", "not attempted" or "not yet"."""
    if exercise not in NUMBERS.keys() | CODE.keys():
        raise InputError(f"there is no check for exercise {exercise!r}; write it like '4.2'")
    if answer is None or answer is ...:
        return "not attempted"
    return _number(exercise, answer) if exercise in NUMBERS else _code(exercise, answer)


def _number(exercise: str, answer: Any) -> str:
    compute, hint = NUMBERS[exercise]
    if not isinstance(answer, Real):
        return "not yet. The answer is a number."
    return "passed" if isclose(answer, compute(), abs_tol=0.005) else f"not yet. Hint: {hint}"


def _code(exercise: str, function: Any) -> str:
    if not callable(function):
        return "not yet. Pass the function itself, without calling it."
    calls: list[tuple[dict[str, Any], Any]] = []

    def ask(**arguments: Any) -> Any:
        """Call the student's function on copies, so that it cannot spoil the case."""
        calls.append((arguments, ...))
        given = (x if isinstance(x, Instance) else deepcopy(x) for x in arguments.values())
        returned = function(*given)
        calls[-1] = arguments, returned
        if returned is None:
            raise Wrong("The function returns nothing. Is a `return` missing?")
        return returned

    for case in cases():
        try:
            CODE[exercise](case, ask)
        except NotImplementedError:
            return "not attempted"
        except Wrong as wrong:
            return _failure(*calls[-1], f"Hint: {wrong}")
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [f.line for f in frames if f.name == getattr(function, "__name__", None)]
            where = f"at `{ours[-1]}`" if ours else "as its result was read. Has it the right form?"
            return _failure(*calls[-1], f"{type(error).__name__}: {error}, {where}")
    return f"passed, on {len(calls)} cases"


def _failure(arguments: dict[str, Any], returned: Any, advice: str) -> str:
    lines = [f"  {name} = {_shown(x)}" for name, x in arguments.items() if not callable(x)]
    heading = "not yet. The smallest case that goes wrong:"
    if returned is not ...:
        lines.append(f"  your function returned {_shown(returned)}")
    return "\n".join([heading, *lines, advice])


def _shown(x: Any) -> str:
    if isinstance(x, Instance):
        return spelled_out(x)
    with np.printoptions(legacy="1.25"):  # plain 3, not np.int64(3)
        text = repr(x.tolist() if isinstance(x, np.ndarray) else x)
    return text if len(text) < 400 else text[:400] + " ..."
