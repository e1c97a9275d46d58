from itertools import product

import numpy as np

from answers import edited, neutral
from answers.chapter04 import subsets
from mkcp_lib import Pattern
from mkcp_lib.patterns import slab_patterns


def choose(instance, usage):
    x = np.zeros((instance.n_orders, instance.n_slabs))
    for (j, orders), u in usage.items():
        x[list(orders), j] += u
    score = instance.weight[:, None] * np.minimum(x, 1 - x)
    return np.unravel_index(score.argmax(), x.shape)


def last_of_ties(instance, usage):
    def score(pair):
        x = sum(u for p, u in usage.items() if pair[0] in p.orders and p.slab == pair[1])
        return instance.weight[pair[0]] * (0.5 - abs(x - 0.5))

    return list(sorted(product(range(instance.n_orders), range(instance.n_slabs)), key=score)[-1])


def obeys(instance, slab, prices, forced, banned):
    gain, fixed = instance.profit - prices, list(forced)
    free = [i for i in instance.candidates[slab] if i not in forced and i not in banned]
    sets = subsets(free)
    sets = [s for s in sets if instance.weight[fixed + s].sum() <= instance.capacity[slab]]
    sets = [s for s in sets if len(set(instance.color[fixed + s])) <= instance.max_colors]
    return fixed + max(sets, key=lambda s: gain[s].sum())


def by_bribes(instance, slab, prices, forced, banned):
    """Prices that no pricer can resist, or afford."""
    prices[list(forced)], prices[list(banned)] = -1000, 1000
    patterns = [Pattern(slab, ()), *slab_patterns(instance, slab)]
    return max(patterns, key=lambda p: (instance.profit - prices)[list(p.orders)].sum()).orders


def only_if_it_pays(instance, slab, prices, forced, banned):
    orders = obeys(instance, slab, prices, forced, banned)
    return (
        orders if forced or (instance.profit - prices)[orders].sum() > instance.cost[slab] else []
    )


def rule(*changes):
    return edited(choose, *changes)


def pricer(*changes):
    return edited(obeys, *changes)


DOUBT, GAINS_MORE = neutral("in doubt."), neutral(r"\] gains [-\d.]+.")
RIGHT = {"9.2": [choose, last_of_ties], "9.3": [obeys, by_bribes]}
WRONG = {
    "9.2": {
        "levels not added": (rule("+= u", "= u"), DOUBT),
        "added over slabs": (rule("(x, 1 - x)", "(x, 1 - x.sum(1, keepdims=True))"), DOUBT),
        "no weight": (rule("instance.weight[:, None] * ", ""), "weight been used"),
        "profit for weight": (rule("instance.weight", "instance.profit"), DOUBT),
        "the largest x": (rule("np.minimum(x, 1 - x)", "x"), "near 1"),
        "a product": (rule("np.minimum(x, 1 - x)", "x * (1 - x)"), DOUBT),
        "slab first": (rule("x.shape)", "x.shape)[::-1]"), "order comes first"),
        "only the order": (rule("x.shape)", "x.shape)[0]"), "one pair"),
    },
    "9.3": {
        "slab 0": (lambda instance, slab, *rest: obeys(instance, 0, *rest), ""),
        "none forced": (lambda b, j, prices, _, banned: obeys(b, j, prices, (), banned), "forced"),
        "one forced": (lambda b, j, p, forced, no: obeys(b, j, p, [*forced][:1], no), "forced"),
        "forced if it gains": (
            lambda b, j, p, yes, no: obeys(b, j, p, [i for i in yes if b.profit[i] >= p[i]], no),
            "forced",
        ),
        "none banned": (pricer(" and i not in banned", ""), "banned"),
        "one banned": (pricer("not in banned", "not in [*banned][:1]"), "banned"),
        "forced weigh nothing": (pricer("weight[fixed + s]", "weight[s]"), "but carries"),
        "forced have no colour": (pricer("color[fixed + s]", "color[s]"), "colours"),
        "incidence": (pricer("instance.candidates[slab]", "range(len(gain))"), "cannot be made"),
        "no prices": (pricer(" - prices", ""), "prices been used"),
        "only the forced": (lambda instance, slab, prices, forced, banned: forced, GAINS_MORE),
        "minds the cost": (only_if_it_pays, "cost plays no part"),
    },
}
