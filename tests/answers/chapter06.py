import numpy as np

from answers import edited, neutral
from mkcp_lib.patterns import all_patterns
from mkcp_lib.pricing.fast import best_pattern


def bound(instance, prices):
    earned = [0] * instance.n_slabs
    for p in all_patterns(instance):
        earned[p.slab] = max(earned[p.slab], instance.value(p) - prices[list(p.orders)].sum())
    return prices.sum() + sum(earned)


def by_the_library(instance, prices):
    best = [best_pattern(instance, j, prices) for j in range(instance.n_slabs)]
    return sum(prices) + sum(max(instance.value(p) - sum(prices[list(p.orders)]), 0) for p in best)


def adjust(prices, chosen, step):
    new = []
    for i, price in enumerate(prices):
        takers = sum(i in pattern.orders for pattern in chosen)
        new.append(max(price + step * (takers - 1), 0))
    return new


def in_place(prices, chosen, step):
    while chosen:
        prices[list(chosen.pop().orders)] += step
    return (prices - step).clip(0)


def adds(*changes):
    return edited(bound, *changes)


def moves(*changes):
    return edited(adjust, *changes)


def cuts_always(instance, prices):
    earned = [[] for _ in instance.slabs]
    for p in all_patterns(instance):
        earned[p.slab].append(instance.value(p) - prices[list(p.orders)].sum())
    return prices.sum() + sum(max(some) for some in earned if some)


RIGHT = {
    "6.2": [bound, lambda instance, prices: np.array(bound(instance, prices))],
    "6.3": [adjust, in_place],
}
WRONG = {
    "6.2": {
        "the library's pricer": (by_the_library, "library's pricer"),
        "no sum of prices": (adds("prices.sum() + ", ""), "themselves"),
        "every slab is cut": (cuts_always, "stay unused"),
        "unused slabs cost": (adds("[0] * instance.n_slabs", "-instance.cost"), "costs nothing"),
        "free orders": (adds("- prices[", "- 0 * prices["), "for its orders"),
        "free slabs": (adds("instance.value(p)", "instance.profit[list(p[1])].sum()"), "own cost"),
        "weight for cost": (
            adds("value(p)", "profit[list(p.orders)].sum() - instance.capacity[p.slab]"),
            neutral("Too low."),
        ),
        "one slab": (adds("sum(earned)", "max(earned)"), neutral("Too low.")),
        "rounds down": (lambda *given: int(bound(*given)), neutral("Too low.")),
    },
    "6.3": {
        "the step is 0.5": (moves("step *", "0.5 *"), neutral("is wrong.")),
        "no step": (moves("step *", ""), "`step`"),
        "the wrong way": (moves("+ step", "- step"), "dearer, or cheaper"),
        "no minus one": (moves(" - 1", ""), "keeps its price"),
        "never falls": (moves("(takers - 1)", "max(takers - 1, 0)"), "becomes cheaper"),
        "one step at most": (moves("(takers - 1)", "np.sign(takers - 1)"), neutral("is wrong.")),
        "below zero": (moves(", 0)", ", -99)"), "negative"),
        "too few": (moves("return new", "return [x for x in new if x]"), "each order"),
    },
}
