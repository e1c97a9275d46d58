"""The checks of chapter 8: the big instance."""

from typing import Any

import numpy as np

from mkcp_lib.course.cases import Case, bound_at, earns, patterns_of
from mkcp_lib.course.judging import Ask, close, expect, solves_the_lp
from mkcp_lib.instance import Floats, Pattern
from mkcp_lib.patterns import solve_master


def smoothed_loop(case: Case, ask: Ask) -> None:
    instance, alpha = case.instance, case.rng.choice([0.25, 0.75])
    asked: list[Floats] = []
    duals: list[Floats] = []

    def master(columns: list[Pattern]) -> Any:
        expect(len(duals) < 200, "The loop does not end. When is there nothing left to find?")
        lp = solve_master(instance, list(columns))
        duals.append(lp.prices.copy())
        return lp

    def price(prices: Floats) -> tuple[list[Pattern], float]:
        prices = np.array(prices, float)
        expect(duals and len(asked) < 400, "Solve the master once in every round, before pricing.")
        centre = min(asked, key=lambda p: bound_at(instance, p), default=duals[-1])
        lowest = [p for p in asked if close(bound_at(instance, p), bound_at(instance, centre))]
        mixes = [alpha * p + (1 - alpha) * duals[-1] for p in lowest or [centre]]
        smoothed = any(np.allclose(prices, mix) for mix in mixes)
        retry = len(seen) and seen[-1] == len(duals) and np.allclose(prices, duals[-1])
        expect(
            smoothed or retry,
            f"In round {len(duals)} you priced at {prices}, but the mix of the best prices so far, "
            f"{centre}, and the master's, {duals[-1]}, is {mixes[0]}.",
        )
        asked.append(prices)
        seen.append(len(duals))
        slabs = (patterns_of(instance, j) for j in range(instance.n_slabs))
        best = [max(patterns, key=lambda p: earns(instance, p, prices)) for patterns in slabs]
        return best, bound_at(instance, prices)

    seen: list[int] = []  # the round in which each of `asked` was asked
    solves_the_lp(instance, ask(instance=instance, master=master, price=price, alpha=alpha))


CODE = {"8.2": smoothed_loop}
NUMBERS = {
    "8.1": (
        lambda: 66 * (41_550_000 + 1) / 1e9,
        "A row for each order, an entry for each weight in grams.",
    )
}
