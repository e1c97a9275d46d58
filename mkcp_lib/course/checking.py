"""`check`: running a student's answer, and saying what is wrong without giving the answer away."""

import linecache
import traceback
from collections.abc import Callable, Iterator
from copy import deepcopy
from itertools import dropwhile
from math import isclose
from textwrap import indent
from typing import Any

import numpy as np

from mkcp_lib.course import watchdog
from mkcp_lib.course.cases import Case, cases, spelled_out
from mkcp_lib.course.exercises import CODE, NUMBERS
from mkcp_lib.course.judging import Ask, Wrong, expect, is_number
from mkcp_lib.course.watchdog import Stopped, Watchdog
from mkcp_lib.instance import InputError, Instance

CONFIRMATIONS = 20  # failures that a cause must explain to be named; more is surer, and slower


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
    if not is_number(answer):
        return "not yet. The answer is a number."
    right = isclose(float(answer), compute(), abs_tol=0.005)
    return "passed" if right else f"not yet. Hint: {hint}"


class Examiner:
    """Calls the student's function, and remembers the latest call."""

    def __init__(self, function: Any):
        self.function, self.watchdog, self.calls = function, Watchdog(), 0
        self.arguments: dict[str, Any] = {}
        self.returned: Any = ...

    def ask(self, **arguments: Any) -> Any:
        """The function gets copies, so that it cannot spoil the case."""
        self.arguments, self.returned, self.calls = arguments, ..., self.calls + 1
        given = [
            x if isinstance(x, Instance) or callable(x) else deepcopy(x) for x in arguments.values()
        ]
        self.returned = self.watchdog.call(self.function, given)
        expect(self.returned is not None, "The function returns nothing. Is a `return` missing?")
        return self.returned

    def latest_call(self) -> str:
        lines = ["not yet. The smallest case that goes wrong:"]
        lines += [
            f"  {name} = {_shown(x)}" for name, x in self.arguments.items() if not callable(x)
        ]
        if printed := self.watchdog.printed.text.rstrip():
            lines += ["  your function printed", indent(printed, "    ")]
        if self.returned is not ...:
            lines.append(f"  your function returned {_shown(self.returned)}")
        return "\n".join(lines)


def _code(exercise: str, function: Any) -> str:
    if not callable(function):
        return "not yet. Pass the function itself, without calling it."
    judge, examiner, remaining = CODE[exercise], Examiner(function), cases()
    with examiner.watchdog.watching():
        try:
            for case in remaining:
                judge(case, examiner.ask)
        except NotImplementedError:
            return "not attempted"
        except Wrong as wrong:
            call = examiner.latest_call()
            causes = _confirmed(wrong.causes, judge, remaining, examiner.ask)
            return " ".join([f"{call}\nHint: {wrong}", *causes[:1]])
        except Stopped as stop:
            return (
                f"{examiner.latest_call()}\nHint: It was stopped after {watchdog.SECONDS:g} seconds"
                f"{_where(stop)}. What should end the loop, and does each pass come nearer to it?"
            )
        except (Exception, SystemExit) as error:
            if examiner.returned is not ...:
                where = ", as its result was read. Has it the right form?"
            else:
                where = _where(error) or f". It is called with ({', '.join(examiner.arguments)})."
            return f"{examiner.latest_call()}\n{type(error).__name__}: {error}{where}"
    return f"passed, on {examiner.calls} cases"


def _confirmed(
    causes: list[str], judge: Callable[[Case, Ask], None], remaining: Iterator[Case], ask: Ask
) -> list[str]:
    """The causes that also explain the next failures. On one small case, many fit by chance."""
    failures = 1
    for case in remaining:
        if not causes or failures == CONFIRMATIONS:
            break
        try:
            judge(case, ask)
        except Wrong as wrong:
            causes, failures = [cause for cause in causes if cause in wrong.causes], failures + 1
        except (Exception, SystemExit, Stopped):
            return []
    return causes


def _where(error: BaseException) -> str:
    """The last line of the student's own that ran, even if that was in a helper function."""
    frames = traceback.walk_tb(error.__traceback__)
    called = list(dropwhile(lambda entry: entry[0].f_code is not Watchdog.call.__code__, frames))[
        1:
    ]
    own = [(frame, line) for frame, line in called if frame.f_globals is called[0][0].f_globals]
    if not own:
        return ""
    frame, number = own[-1]
    line = linecache.getline(frame.f_code.co_filename, number or 0).strip()
    return f", at `{line}`" if line else f", in `{frame.f_code.co_name}`"


def _shown(x: Any) -> str:
    if isinstance(x, Instance):
        return spelled_out(x)
    with np.printoptions(legacy="1.25"):  # plain 3, not np.int64(3)
        text = repr(x.tolist() if isinstance(x, np.ndarray) else x)
    return text if len(text) < 400 else text[:400] + " ..."
