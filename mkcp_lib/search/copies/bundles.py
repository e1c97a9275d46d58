"""Twin orders as the items of a bounded knapsack."""

import numpy as np

from mkcp_lib.instance import Ints, Pattern
from mkcp_lib.pricing.knapsack import FREE, Knapsack
from mkcp_lib.search.copies.kinds import Twins


class Bundles:
    """The items for sets of slabs with the same candidates and rules, by colour and then weight.

    Twin orders go in bundles of 1, 2, 4, ... (*binary splitting*). Where pairs have a price, in
    the sets `paired`, only one bundle is odd, so that every pair lies within a bundle.
    """

    def __init__(self, twins: Twins, slabs: list[list[int]], paired: set[int]):
        rules, instance = twins.rules, twins.rules.instance
        self.slabs, self.rule, self._twins = slabs, rules.slabs[slabs[0][0]], twins
        self.rooms = [rules.room(members[0]) for members in slabs]
        room, self.slots = max(self.rooms), instance.max_colors - len(self.rule.colors)
        unlimited = len(instance.color_names) <= instance.max_colors
        allowed = np.zeros(instance.n_orders, bool)
        allowed[instance.candidates[slabs[0][0]]] = True
        allowed[list(self.rule.banned)] = False
        allowed &= instance.weight <= room
        bundles = []
        for k in np.flatnonzero(allowed[twins.last]).tolist():
            members = twins.orders[k]
            weight, color = instance.weight.item(members[-1]), instance.color.item(members[-1])
            fit = min(len(members), room // weight)
            if unlimited or color in self.rule.colors:
                color = FREE
            elif self.slots == 0:
                continue
            if fit == 1:
                bundles.append((color, weight, k, 1))
            elif not twins.one_color(k):
                singles = members[-min(fit, self.slots) :]
                bundles += [(instance.color.item(i), weight, k, 1) for i in singles]
            else:
                sizes = [1, *(2 * n for n in _split(fit // 2))] if k in paired else _split(fit)
                bundles += [(color, weight * size, k, size) for size in sizes]
        table = np.array(sorted(bundles), np.int64).reshape(-1, 4)
        self.color, self.weight, self.order_set, self.size = table.T

    def knapsack(self, gain: Ints, pair_price: Ints) -> tuple[Ints, Knapsack]:
        """The bundles that gain something and their knapsack, given both for each set of orders."""
        gains = gain[self.order_set] * self.size - pair_price[self.order_set] * (self.size // 2)
        (items,) = np.nonzero(gains > 0)
        color, slots = self.color[items], self.slots
        if len(set(color.tolist()) - {FREE}) <= slots:
            color, slots = np.full(len(items), FREE), 0
        return items, Knapsack(self.weight[items], gains[items], color, slots)

    def pattern(self, slab: int, bundles: Ints) -> Pattern:
        copies: dict[int, int] = {}
        for k, size in zip(self.order_set[bundles].tolist(), self.size[bundles].tolist()):
            copies[k] = copies.get(k, 0) + size
        orders = [i for k, n in copies.items() for i in self._twins.orders[k][-n:]]
        return Pattern(slab, tuple(sorted([*orders, *self.rule.forced])))


def _split(n: int) -> list[int]:
    """Numbers of which some add up to any total from 0 to n: 1, 2, 4, ... and the rest."""
    sizes = [1 << k for k in range(n.bit_length() - 1)]
    return [*sizes, n - sum(sizes)]
