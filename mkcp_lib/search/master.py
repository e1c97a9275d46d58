"""The seam: the search's master and pricing step, as the one loop in `colgen` sees them.

They add two devices to the taught ones: the yard, and slack in pricing. Instances that are mostly
twins have a pair of their own, in `copies`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mkcp_lib.bounds import Bound
from mkcp_lib.colgen import Decomposition, Stabilisation
from mkcp_lib.instance import Floats, Ints, Pattern
from mkcp_lib.master import Master, MasterSolution
from mkcp_lib.pricing.base import Offer, Ticks
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import YARD, SearchRules
from mkcp_lib.search.yard import price_yard

BATCH = 2000  # patterns added between looks at the clock; fewer take more calls to HiGHS


@dataclass(frozen=True, eq=False)
class SearchBound(Bound):
    """A bound with a multiplier for each of the rules' rows: ticks for each unit of its total."""

    multipliers: tuple[int, ...] = ()


class SearchMaster(Master):
    """`yard_price` is the dual of the yard's row at the last solve."""

    rules: SearchRules
    yard_price = 0.0
    _yard_row: int | None = None

    @property
    def has_yard(self) -> bool:
        return self._yard_row is not None

    def add(self, patterns: Iterable[Pattern]) -> list[Pattern]:
        """The yard takes part from its first pattern on. Its patterns are never part of `usage`."""
        patterns, added = list(patterns), []
        for first in range(0, len(patterns), BATCH):
            if first:
                self.budget.check()
            added += super().add([p for p in patterns[first : first + BATCH] if p.slab != YARD])
        for pattern in patterns:
            if pattern.slab == YARD and pattern not in self.columns:
                if self._yard_row is None:
                    (self._yard_row,) = self._add_rows(np.ones(1), np.ones(1))
                self._add_orders([i for i in pattern.orders if i not in self._order_row])
                rows = [self._yard_row, *map(self._order_row.__getitem__, pattern.orders)]
                (self.columns[pattern],) = self._add_columns([0.0], [dict.fromkeys(rows, 1.0)])
                added.append(pattern)
        return added

    def solve(self) -> MasterSolution:
        lp = super().solve()
        if self._yard_row is not None:
            self.yard_price = self._highs.getSolution().row_dual[self._yard_row] / self._scale
        return lp

    def improved_by(self, pattern: Pattern, lp: MasterSolution) -> bool:
        if pattern.slab != YARD:
            return super().improved_by(pattern, lp)
        return -(self.yard_price + sum(map(lp.prices.item, pattern.orders))) * self._scale > 1e-7


@dataclass
class SearchDecomposition(Decomposition):
    master: SearchMaster
    pricer: SearchPricer
    steady: Stabilisation

    def price(
        self, prices: Floats, lp: MasterSolution, best: Bound | None
    ) -> tuple[Bound, list[Pattern]]:
        """Price roughly while the gap is wide, but exactly before the loop may end."""
        master, rules, ticks = self.master, self.master.rules, self.pricer.ticks
        asked = ticks.of_prices(prices, rules.served)
        asked[list(rules.taken)] = 0
        gap = abs(best.total - lp.value * ticks.scale) if best else ticks.cost.sum() / 100
        slack = int(self.steady.slack * gap / max(len(rules.open_slabs), 1))

        bound, patterns = self._price(asked, lp, slack)
        if slack and prices is lp.prices and not any(master.improved_by(p, lp) for p in patterns):
            bound, patterns = self._price(asked, lp, 0)
        return bound, patterns

    def _price(self, prices: Ints, lp: MasterSolution, slack: int) -> tuple[Bound, list[Pattern]]:
        rules, ticks = self.master.rules, self.pricer.ticks
        offers = self.pricer(prices, lp.slab_prices * ticks.scale, rules, slack)
        yard = price_yard(prices, rules, self.pricer.budget) if self.master.has_yard else None
        bound = lagrangian(ticks, rules, prices, (), offers, yard)
        return bound, [offer.pattern for offer in [*offers, yard] if offer]


def lagrangian(
    ticks: Ticks,
    rules: SearchRules,
    prices: Ints,
    multipliers: tuple[int, ...],
    offers: list[Offer],
    yard: Offer | None = None,
) -> SearchBound:
    """The bound from offers whose ceilings include what the rows pay."""
    bound = SearchBound.of(ticks, rules, prices, offers)
    total = bound.total - sum(m * row.limit for m, row in zip(multipliers, rules.rows))
    if yard:
        bound.ceilings[YARD], bound.rates[YARD] = yard.ceiling, yard.rate
        total += yard.ceiling
    return replace(bound, total=total, multipliers=multipliers)
