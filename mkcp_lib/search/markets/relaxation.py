"""A node's LP in the market search.

Heights, falls and tolerances in this package count steps of the objective's grid.
"""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mkcp_lib.bounds import Bound
from mkcp_lib.colgen import Stabilisation, loop
from mkcp_lib.instance import Instance, Pattern
from mkcp_lib.search.markets.master import MarketDecomposition, MarketMaster, Tolls
from mkcp_lib.search.markets.pricer import MarketPricer
from mkcp_lib.search.questions import Row, SearchRules

SMOOTHING = 0.4  # a child starts near its optimum, so it needs less than a cold start does
COLUMNS_KEPT = 40  # for each open slab; more save the children rounds, and slow their every solve
# First caps: so many times the parent's prices, plus this share of their median; and their growth.
# Lower ones steady the master, and bind more often.
CAP_FACTOR, CAP_MARGIN, CAP_GROWTH = 1.3, 0.3, 2.5


class NodeLP(NamedTuple):
    """A solved node: its best bound, less tolls, and what its children start from."""

    rules: SearchRules
    bound: Bound
    usage: dict[Pattern, float]
    columns: list[Pattern]
    multipliers: dict[Row, int]

    @property
    def height(self) -> float:
        ticks = self.bound.ticks
        return self.bound.total / (ticks.per_unit * ticks.step)

    def no_higher_than(self, parent: "NodeLP") -> "NodeLP":
        """A solve that stopped early may not have come back down to its parent's bound."""
        if self.height <= parent.height:
            return self
        return self._replace(bound=parent.bound, multipliers=parent.multipliers)


def solve_node(
    pricer: MarketPricer,
    rules: SearchRules,
    before: NodeLP,
    tolls: Tolls,
    tolerance: float,
    cutoff: float = -inf,
    enough: float = inf,
    most_rounds: int = 200,
) -> NodeLP:
    """Solve until the bound is below `cutoff`, or the master near the bound or up to `enough`."""
    instance, scale = pricer.instance, pricer.instance.value_scale / pricer.ticks.step
    prices = before.bound.prices * wanted_by(instance, rules.open_slabs)
    typical = float(np.median(prices[prices > 0])) if prices.max(initial=0) > 0 else 0.0
    caps = np.maximum(CAP_FACTOR * prices - tolls.price, 0) + CAP_MARGIN * typical
    master = MarketMaster(rules, caps, tolls, pricer.budget)
    master.add(filter(rules.allows, before.columns))
    start = tuple(before.multipliers.get(row, 0) for row in rules.rows)
    model = MarketDecomposition(master, pricer, SMOOTHING, start)
    prepaid, work = tolls.price[tolls.fixed].sum(), pricer.plain.size(rules)
    for last in loop(model, Stabilisation(caps, CAP_GROWTH, SMOOTHING), prices):
        pricer.plain.work += work
        bound, value = last.best_bound * scale, (last.value + prepaid) * scale
        near = value >= min(bound - tolerance, enough) or last.number >= most_rounds
        if bound < cutoff or (near and not last.capped):
            break
    multipliers = dict(zip(rules.rows, getattr(last.best, "multipliers", ())))
    columns = master.best_columns(COLUMNS_KEPT * len(rules.open_slabs))
    return NodeLP(rules, last.best, last.usage, columns, multipliers)


def wanted_by(instance: Instance, slabs: Iterable[int]) -> NDArray[np.bool_]:
    wanted = np.zeros(instance.n_orders, bool)
    for j in slabs:
        wanted[instance.candidates[j]] = True
    return wanted
