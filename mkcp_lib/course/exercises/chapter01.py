"""The checks of chapter 1: the problem."""

from mkcp_lib.course.cases import Case, most_earned
from mkcp_lib.course.judging import Ask, expect, fault, toy_prices
from mkcp_lib.datasets import load
from mkcp_lib.instance import Pattern


def feasibility(case: Case, ask: Ask) -> None:
    instance, _, rng = case
    for _ in range(6):
        slabs = rng.choices(range(instance.n_slabs), k=rng.randint(1, 2))
        sizes = [rng.randint(1, min(3, instance.n_orders)) for _ in slabs]
        picks = [sorted(rng.sample(range(instance.n_orders), size)) for size in sizes]
        plan = [Pattern(j, tuple(orders)) for j, orders in zip(slabs, picks)]
        why = fault(instance, plan)
        hint = f"Here {why}." if why else "This plan keeps every rule. May a limit be met exactly?"
        expect(bool(ask(instance=instance, plan=plan)) == (not why), hint)


CODE = {"1.2": feasibility}
NUMBERS = {
    "1.1": (
        lambda: most_earned(load("toy"), 2, toy_prices()),
        "Keep to two colours, and give the pattern's value, not its weight.",
    )
}
