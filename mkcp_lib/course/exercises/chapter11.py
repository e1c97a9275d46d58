"""The checks of chapter 11: your own data."""

from itertools import product
from typing import Any

import numpy as np

from mkcp_lib.course.cases import Case, patterns_of
from mkcp_lib.course.judging import Ask, close, expect_number
from mkcp_lib.datasets import DATA, load
from mkcp_lib.instance import Instance
from mkcp_lib.solver import solve


def slab_worth(case: Case, ask: Ask) -> None:
    instance, _, rng = case
    if instance.name != "toy" and rng.random() > 0.25:  # an answer solves twice for each slab
        return
    for slab in range(instance.n_slabs):
        _judge(instance, slab, ask(instance=instance, slab=slab))


def _judge(instance: Instance, slab: int, answer: Any) -> None:
    others = _best_values(instance, [j for j in range(instance.n_slabs) if j != slab])
    completed = {
        p: instance.value(p) + max(v for on, v in others.items() if on.isdisjoint(p.orders))
        for p in patterns_of(instance, slab)[1:]
    }
    without = max(others.values())
    best = max([without, *completed.values()])

    def mistakes() -> dict[str, float]:
        own = [instance.value(p) for p, value in completed.items() if close(value, best)]
        return {
            "A fall is counted as a positive number.": without - best,
            "That is the value without the slab. How far has it fallen?": without,
            "Solve again without the slab: its orders may find room elsewhere.": min(
                own, key=lambda value: abs(value - float(answer)), default=0
            ),
        }

    expect_number(answer, best - without, mistakes)


def _best_values(instance: Instance, slabs: list[int]) -> dict[frozenset[int], float]:
    """For each set of orders that these slabs can serve, the best plan's value."""
    best = {frozenset[int](): 0.0}
    for j in slabs:
        for (served, value), p in product(list(best.items()), patterns_of(instance, j)[1:]):
            if served.isdisjoint(p.orders):
                more = served.union(p.orders)
                best[more] = max(best.get(more, -np.inf), value + instance.value(p))
    return best


def _worth_of_waste() -> float:
    book = load(DATA / "example")
    return solve(book.reweighted(1, 5)).value


CODE = {"11.2": slab_worth}
NUMBERS = {"11.1": (_worth_of_waste, "Solve `book.reweighted(...)`, as in chapter 2.")}
