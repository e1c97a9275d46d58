"""Pricing as the paper does it (sections 3.1 and 4): an LP bound, a pool, and colour pairs."""

from collections import Counter
from itertools import combinations, islice

import numpy as np

from mkcp_lib.budget import Budget
from mkcp_lib.instance import Floats, Instance, Ints, Pattern
from mkcp_lib.patterns import color_classes, slab_patterns
from mkcp_lib.pricing.base import Offer, Ticks
from mkcp_lib.pricing.knapsack import Knapsack, potentials
from mkcp_lib.pricing.tables import Lists
from mkcp_lib.rules import Rules


class PaperPricer:
    """Dismisses a slab by its LP bound if it can, or else prices it by pool or by colour pairs.

    A slab has a pool if it has at most `pool_orders` candidates and `pool_size` patterns.
    `used` counts how often each device settled a slab. The paper does not branch, nor does this.
    """

    def __init__(
        self,
        instance: Instance,
        budget: Budget | None = None,
        pool_orders: int = 50,
        pool_size: int = 20_000,
    ):
        self.instance, self.budget, self.ticks = instance, budget or Budget(), Ticks(instance)
        self.pool_orders, self.pool_size = pool_orders, pool_size
        self.used: Counter[str] = Counter()
        self._pools: dict[int, tuple[list[Pattern], Ints, Ints] | None] = {}

    def __call__(self, prices: Ints, slab_prices: Floats, rules: Rules, slack: int) -> list[Offer]:
        if rules.slabs != Rules.root(self.instance).slabs or rules.dropped:
            raise ValueError("the paper's pricer cannot honour branching rules; use FastPricer")
        gain = self.ticks.profit - prices
        offers = []
        for j in rules.open_slabs:
            self.budget.check()
            device, offer = "LP bound", self.by_lp_bound(j, gain)
            if offer.ceiling > slab_prices[j]:
                pooled = self.by_pool(j, gain)
                device = "pool" if pooled else "colour pairs"
                offer = pooled or self.by_color_pairs(j, gain)
            self.used[device] += 1
            offers.append(offer)
        return offers

    def by_lp_bound(self, slab: int, gain: Ints) -> Offer:
        """No pattern, only a ceiling."""
        instance = self.instance
        room, orders = instance.capacity.item(slab), instance.candidates[slab]
        orders = orders[(gain[orders] > 0) & (instance.weight[orders] <= room)]
        data = instance.weight[orders], gain[orders], instance.color[orders]
        bound, rate, _ = potentials(Knapsack(*data, instance.max_colors), room)
        return self._offer(slab, [], int(bound), rate)

    def by_pool(self, slab: int, gain: Ints) -> Offer | None:
        """The best of the slab's stored patterns, or None if it has no pool."""
        if slab not in self._pools:
            self._pools[slab] = self._pool(slab)
        if (pool := self._pools[slab]) is None:
            return None
        patterns, members, starts = pool
        totals = np.add.reduceat(gain[members], starts)
        if totals.max(initial=0) <= 0:
            return self._offer(slab, [], 0)
        return self._offer(slab, list(patterns[totals.argmax()].orders), int(totals.max()))

    def by_color_pairs(self, slab: int, gain: Ints) -> Offer:
        """Solve a plain knapsack for every K colours (pairs, in the paper), and take the best.

        Each colour's dynamic programme is run once. A pair's knapsack is then finished by giving
        every choice from one colour the best choice from the other that fits beside it.
        """
        instance, room = self.instance, self.instance.capacity.item(slab)
        classes = [[i for i in c if gain[i] > 0] for c in color_classes(instance, slab).values()]
        classes = [members for members in classes if members]
        if not classes:
            return self._offer(slab, [], 0)
        lists = Lists(instance.weight, gain, room, self.budget)
        singles = [lists.extend(lists.empty, members) for members in classes]
        weight, value, _ = map(np.concatenate, zip(*singles))
        starts = np.cumsum([0] + [len(points.weight) for points in singles])

        best, chosen = 0, []
        others = min(instance.max_colors, len(classes)) - 1
        for first in combinations(range(len(classes) - 1), others):
            self.budget.check()
            points = singles[first[0]] if first else lists.empty
            points = lists.extend(points, [i for c in first[1:] for i in classes[c]])
            later = starts[first[-1] + 1] if first else 0
            beside = points.weight.searchsorted(room - weight[later:], "right") - 1
            totals = value[later:] + points.gain[beside]
            if totals.max() > best:
                best, k = int(totals.max()), later + totals.argmax()
                last = singles[starts.searchsorted(k, "right") - 1]
                chosen = lists.choice(last, weight[k]) + lists.choice(points, room - weight[k])
        if lists.exact:
            return self._offer(slab, chosen, best)
        return self.by_lp_bound(slab, gain)._replace(pattern=Pattern(slab, tuple(sorted(chosen))))

    def _pool(self, slab: int) -> tuple[list[Pattern], Ints, Ints] | None:
        if len(self.instance.candidates[slab]) > self.pool_orders:
            return None
        patterns = list(islice(slab_patterns(self.instance, slab), self.pool_size + 1))
        if len(patterns) > self.pool_size:
            return None
        members = np.array([i for pattern in patterns for i in pattern.orders], np.int64)
        return patterns, members, np.cumsum([0] + [len(p.orders) for p in patterns])[:-1]

    def _offer(self, slab: int, orders: list[int], gain: int, rate: float = 0.0) -> Offer:
        return Offer(Pattern(slab, tuple(sorted(orders))), gain - self.ticks.cost.item(slab), rate)
