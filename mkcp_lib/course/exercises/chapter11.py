"""The checks of chapter 11: your own data."""

from mkcp_lib.course.cases import Case, patterns_of
from mkcp_lib.course.judging import Ask, close, expect, fault
from mkcp_lib.datasets import DATA, load
from mkcp_lib.instance import Pattern
from mkcp_lib.solution import Solution
from mkcp_lib.solver import solve


def slab_worth(case: Case, ask: Ask) -> None:
    instance = case.instance
    if instance.n_orders <= 5:
        plans: list[list[Pattern]] = [[]]
        slab, best = instance.n_slabs - 1, []
        for j in range(instance.n_slabs):
            grown = ([*plan, p] for plan in plans for p in patterns_of(instance, j))
            plans = [plan for plan in grown if not fault(instance, plan)]
            best.append(max(Solution(instance, plan).value for plan in plans))
        lost = best[-1] - [0, *best][-2]
        right = close(ask(instance=instance, slab=slab), lost)
        expect(right, "Solve again without the slab: its orders may find room elsewhere.")


def _worth_of_waste() -> float:
    book = load(DATA / "example")
    return solve(book.reweighted(1, 5)).value


CODE = {"11.2": slab_worth}
NUMBERS = {"11.1": (_worth_of_waste, "Solve `book.reweighted(...)`, as in chapter 2.")}
