"""What the checks of several chapters share."""

from collections.abc import Callable
from math import isclose
from typing import Any

import numpy as np

from mkcp_lib.course.cases import Case
from mkcp_lib.datasets import load
from mkcp_lib.instance import Floats, Instance, Pattern
from mkcp_lib.patterns import all_patterns, solve_master
from mkcp_lib.solution import CheckError, Solution

Ask = Callable[..., Any]


class Wrong(Exception):
    """An answer is wrong; the message is a hint."""


def expect(condition: object, hint: str) -> None:
    if not condition:
        raise Wrong(hint)


def close(a: float, b: float) -> bool:
    return isclose(a, b, abs_tol=1e-4)


def fault(instance: Instance, plan: list[Pattern]) -> str:
    """What makes the plan infeasible, or "" if nothing does."""
    try:
        Solution(instance, plan)
    except CheckError as error:
        return str(error)
    return ""


def legal(instance: Instance, slab: int, orders: Any) -> Pattern:
    expect(not isinstance(orders, Pattern), "Return just the orders: `list(pattern.orders)`.")
    pattern = Pattern(slab, tuple(sorted(int(i) for i in orders)))
    expect(not (why := fault(instance, [pattern])), f"That is not a pattern: {why}.")
    return pattern


def solves_the_lp(instance: Instance, columns: Any) -> None:
    columns = [legal(instance, *pattern) for pattern in columns]
    value, full = (solve_master(instance, some).value for some in (columns, all_patterns(instance)))
    expect(
        close(value, full), "The loop stops early: some pattern would still improve this master."
    )


def lp_usage(case: Case) -> dict[Pattern, float]:
    """A solution of the pattern LP, mixed with a second so that it is usually fractional."""
    patterns = all_patterns(case.instance)
    usage: dict[Pattern, float] = {}
    for share, some in ((0.6, patterns), (0.4, case.rng.sample(patterns, len(patterns) // 2))):
        for pattern, u in solve_master(case.instance, some).usage.items():
            usage[pattern] = round(usage.get(pattern, 0) + share * u, 9)
    return dict(sorted(usage.items()))


def toy_prices(**prices: float) -> Floats:
    return np.array([prices.get(order.name, 0.0) for order in load("toy").orders])
