"""Finding the markets in a solved LP: the sets of slabs that compete for the same colours."""

from collections import Counter, defaultdict
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkcp_lib.search.markets.relaxation import NodeLP

Market = tuple[int, ...]
PRICED = 0.005  # in steps; a lower price is the LP's noise
# A colour with so many priced orders is rich: its slabs fill at almost no loss, whatever is asked.
RICH = 50
# The share of their weight that two slabs must take from the same priced colours to be rivals.
# Less makes markets that are too big to solve; more parts slabs whose plans depend on each other.
OVERLAP = 0.1


class Markets(NamedTuple):
    """The small markets, smallest first; the slabs of the rich ones; and the rich orders."""

    small: list[Market]
    rich: Market
    rich_orders: NDArray[np.bool_]


def find_markets(lp: NodeLP) -> Markets:
    instance, slabs = lp.rules.instance, lp.rules.open_slabs
    steps = lp.bound.prices * instance.value_scale / lp.bound.ticks.step
    priced = np.bincount(instance.color, steps > PRICED)
    mix: dict[int, Counter[int]] = defaultdict(Counter)  # slab -> priced colour -> share of weight
    for (j, orders), u in lp.usage.items():
        for i in orders:
            if priced[color := instance.color.item(i)]:
                mix[j][color] += u * instance.weight[i] / instance.capacity[j]
    rich = tuple(j for j in slabs if sum(x for c, x in mix[j].items() if priced[c] >= RICH) > 0.5)
    market = {j: {j} for j in slabs if j not in rich}
    for color in np.flatnonzero(priced).tolist():
        for j, k in combinations([j for j in market if color in mix[j]], 2):
            if k not in market[j] and (mix[j] & mix[k]).total() >= OVERLAP:
                market |= dict.fromkeys(joined := market[j] | market[k], joined)
    small = {tuple(sorted(rivals)) for rivals in market.values()}
    return Markets(sorted(small, key=lambda m: (len(m), m)), rich, (priced >= RICH)[instance.color])
