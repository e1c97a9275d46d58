"""The checks of chapter 6: bounds."""

import numpy as np

from mkcp_lib.course.cases import Case, bound_at, patterns_of
from mkcp_lib.course.judging import Ask, close, expect, toy_prices
from mkcp_lib.datasets import load


def bound(case: Case, ask: Ask) -> None:
    instance, prices, _ = case
    answer, right = ask(instance=instance, prices=prices), bound_at(instance, prices)
    expect(answer >= right - 1e-6, "Too low. Are all prices counted? May a slab stay unused?")
    expect(answer <= right + 1e-6, "Too high. A slab pays for its orders, and pays its own cost.")


def price_step(case: Case, ask: Ask) -> None:
    instance, prices, rng = case
    chosen = [rng.choice(patterns_of(instance, j)) for j in range(instance.n_slabs)]
    new = np.array(ask(prices=prices, chosen=chosen, step=0.5), float)
    expect(new.min() >= 0, "A negative price gives no bound.")
    for i, (before, after) in enumerate(zip(prices, new, strict=True)):
        takers = sum(i in pattern.orders for pattern in chosen)
        right = close(after, max(before + 0.5 * (takers - 1), 0))
        expect(
            right, f"Order {i} is wanted by {takers} slabs. Which way should it move, and how far?"
        )


CODE = {"6.2": bound, "6.3": price_step}
NUMBERS = {
    "6.1": (
        lambda: bound_at(load("toy"), toy_prices(B=10)),
        "Count B's price once, and find each slab's best pattern when B gains that much less.",
    )
}
