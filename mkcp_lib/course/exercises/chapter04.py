"""The checks of chapter 4: pricing."""

from itertools import combinations

import numpy as np

from mkcp_lib.course.cases import Case, earns, most_earned
from mkcp_lib.course.judging import Ask, close, expect, legal, toy_prices
from mkcp_lib.datasets import load


def pricer(case: Case, ask: Ask) -> None:
    instance, prices, _ = case
    for slab in range(instance.n_slabs):
        pattern = legal(instance, slab, ask(instance=instance, slab=slab, prices=prices))
        loses = earns(instance, pattern, prices) < -instance.cost[slab]
        expect(not loses, "Taking nothing gains more. A price is paid, so it comes off the profit.")
        best = close(earns(instance, pattern, prices), most_earned(instance, slab, prices))
        expect(best, "Another choice gains more. A price is paid, so it comes off the profit.")


def color_ceiling(case: Case, ask: Ask) -> None:
    instance, prices, _ = case
    gain, slab = np.maximum(instance.profit - prices, 0), 0
    ceiling = ask(instance=instance, slab=slab, prices=prices)
    best = most_earned(instance, slab, prices) + instance.cost[slab]
    expect(ceiling >= best - 1e-6, "Too low to be a bound. Must a losing order be taken?")
    colors, orders = set(instance.color.tolist()), instance.candidates[slab]
    teams = combinations(colors, min(instance.max_colors, len(colors)))
    loose = max(gain[orders[np.isin(instance.color[orders], team)]].sum() for team in teams)
    expect(ceiling <= loose + 1e-6, "It is a bound, but looser than need be. Use the colour limit.")


def _reduced_cost() -> float:
    toy = load("toy")
    return earns(toy, toy.pattern("S3", "CGH"), toy_prices(C=8, G=2, H=2)) - 3


CODE = {"4.2": pricer, "4.3": color_ceiling}
NUMBERS = {
    "4.1": (_reduced_cost, "Take the pattern's value, less its orders' prices and its slab's.")
}
