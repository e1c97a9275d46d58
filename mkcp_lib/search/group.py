"""Some slabs as an instance of their own, so that work on them costs nothing for the rest."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mkcp_lib.bounds import Bound
from mkcp_lib.instance import Instance, Ints, Pattern
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import SearchRules


class Group:
    """These slabs, with all their candidates to themselves, or just these `orders`.

    `slabs` and `orders` hold the whole instance's indices. `pricer` and `rules` use the group's
    own, and `inward` and `outward` translate.
    """

    def __init__(self, whole: SearchPricer, slabs: Iterable[int], orders: Ints | None = None):
        whole.budget.check()
        instance = whole.instance
        self.slabs = sorted(slabs)
        self._slab = {j: k for k, j in enumerate(self.slabs)}
        if len(self.slabs) == instance.n_slabs and orders is None:
            self.orders, self.pricer = np.arange(instance.n_orders), whole
        else:
            lists = [instance.candidates[j] for j in self.slabs]
            self.orders = _union(lists, instance.n_orders) if orders is None else orders
            part = _restricted(instance, self.orders, self.slabs)
            whole.budget.check()
            ticks = whole.ticks.subset(self.orders, np.array(self.slabs, np.int64))
            self.pricer = SearchPricer(part, whole.budget, ticks)
        self.is_whole = self.pricer is whole
        self.rules = SearchRules.root(self.pricer.instance)

    def inward(self, patterns: Iterable[Pattern]) -> list[Pattern]:
        if self.is_whole:
            return list(patterns)
        index = self.orders.searchsorted
        return [Pattern(self._slab[j], tuple(index(on).tolist())) for j, on in patterns]

    def outward(self, patterns: Iterable[Pattern]) -> list[Pattern]:
        if self.is_whole:
            return list(patterns)
        return [Pattern(self.slabs[j], tuple(map(self.orders.item, on))) for j, on in patterns]

    def share_of(self, bound: Bound, prices: Ints) -> Bound:
        """What a bound on the whole instance, with these prices in ticks, proves of the group."""
        prices = prices[self.orders]
        (priced,) = np.nonzero(prices)
        ceilings = {k: bound.ceilings.get(j, 0) for j, k in self._slab.items()}
        return replace(
            bound,
            ticks=self.pricer.ticks,
            orders=priced,
            order_prices=prices[priced],
            ceilings=ceilings,
            rates={k: bound.rates.get(j, 0.0) for j, k in self._slab.items()},
            total=int(prices.sum()) + sum(ceilings.values()),
        )


def _union(lists: list[Ints], n: int) -> Ints:
    if 20 * sum(map(len, lists)) < n:  # sorting a few is quicker than scanning them all
        return np.unique(np.concatenate([*lists, np.zeros(0, np.int64)]))
    present = np.zeros(n, bool)
    for orders in lists:
        present[orders] = True
    return np.flatnonzero(present)


def _restricted(instance: Instance, orders: Ints, slabs: list[int]) -> Instance:
    """It keeps the whole instance's scales, which the constructor would choose afresh."""
    index = np.zeros(instance.n_orders, np.int64)  # counted from 1; 0 for an order left out
    index[orders] = np.arange(len(orders)) + 1
    shared = {id(instance.candidates[j]): instance.candidates[j] for j in slabs}
    candidates = {key: index[lists][index[lists] > 0] - 1 for key, lists in shared.items()}
    colors, color = np.unique(instance.color[orders], return_inverse=True)
    part = object.__new__(Instance)
    vars(part).update(
        {key: getattr(instance, key) for key in Instance.__annotations__},
        **{key: getattr(instance, key)[orders] for key in ("weight", "profit", "profit_units")},
        **{key: getattr(instance, key)[slabs] for key in ("capacity", "cost", "cost_units")},
        orders=tuple(map(instance.orders.__getitem__, orders.tolist())),
        slabs=tuple(map(instance.slabs.__getitem__, slabs)),
        candidates=tuple(candidates[id(instance.candidates[j])] for j in slabs),
        color=color,
        color_names=tuple(map(instance.color_names.__getitem__, colors.tolist())),
        origin=None,
    )
    return part
