"""The checks of chapter 5: column generation."""

import numpy as np

from mkcp_lib.course.cases import Case, earns, most_earned
from mkcp_lib.course.judging import Ask, close, expect, solves_the_lp
from mkcp_lib.datasets import load
from mkcp_lib.patterns import all_patterns, solve_master


def improving(case: Case, ask: Ask) -> None:
    instance, prices, rng = case
    slab_prices = np.array([float(rng.randint(0, 5)) for _ in instance.slabs])
    patterns = all_patterns(instance)[:8]
    kept = set(ask(instance=instance, patterns=patterns, prices=prices, slab_prices=slab_prices))
    for p in patterns:
        reduced = earns(instance, p, prices) - slab_prices[p.slab]
        if reduced > 1e-6:
            expect(p in kept, f"{p} would improve the master. Check the signs in (7).")
        elif reduced > -1e-6:
            doubt = "Are all its rows paid for, and is breaking even enough?"
            expect(p not in kept, f"{p} has a reduced cost of exactly 0. {doubt}")
        else:
            expect(p not in kept, f"{p} would not improve the master. Are all its rows paid for?")


def one_at_a_time(case: Case, ask: Ask) -> None:
    instance = case.instance
    columns = list(ask(instance=instance))
    solves_the_lp(instance, columns)
    for k, column in enumerate(columns):
        lp = solve_master(instance, columns[:k])
        gains = [most_earned(instance, j, lp.prices) - pi for j, pi in enumerate(lp.slab_prices)]
        reduced = earns(instance, column, lp.prices) - lp.slab_prices[column.slab]
        expect(
            close(reduced, max(gains)), f"Column {k} had not the highest reduced cost of its round."
        )


def _toy_lp(*patterns: str) -> float:
    toy = load("toy")
    return solve_master(toy, [toy.pattern(*text.split(":")) for text in patterns]).value


CODE = {"5.2": improving, "5.3": one_at_a_time}
NUMBERS = {
    "5.1": (
        lambda: _toy_lp("S1:BH", "S3:BG", "S3:CGH"),
        "Any two of the three conflict. Compare the best alone with half of each.",
    )
}
