"""The checks of chapter 10: the reproduction report."""

import numpy as np

from mkcp_lib.course.cases import Case, most_earned
from mkcp_lib.course.judging import Ask, expect


def audit(case: Case, ask: Ask) -> None:
    instance, prices, rng = case
    prices = prices - (rng.random() < 0.3) * (prices == 0)
    step = [rng.choice([0, 0, 0, 1, -1]) for _ in instance.slabs]
    least = np.array([max(most_earned(instance, j, prices), 0) for j in range(instance.n_slabs)])
    sound = bool(ask(instance=instance, prices=prices, slab_prices=least + step))
    if min(prices.min(), (least + step).min()) < 0:
        expect(not sound, "Look at the signs of the prices.")
    elif min(step) < 0:
        expect(not sound, f"Look at the patterns of slab {step.index(-1)}.")
    else:
        expect(sound, "These prices are sound. May a pattern be worth exactly its prices?")


CODE = {"10.2": audit}
NUMBERS = {
    "10.1": (
        lambda: 100 * (1 - 553.75 / 611.85),
        "The paper divides by the bound. Answer in per cent.",
    )
}
