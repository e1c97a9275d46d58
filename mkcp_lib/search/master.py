"""The seam: the search's master and pricing step, as the one loop in `colgen` sees them.

They add three devices to the taught ones: the yard, a row for each answered `Total`, and slack in
pricing.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mkcp_lib.bounds import Bound
from mkcp_lib.colgen import Decomposition, Stabilisation
from mkcp_lib.instance import Floats, Ints, Pattern
from mkcp_lib.master import FINE, Master, MasterSolution
from mkcp_lib.pricing.base import Offer, Ticks
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import YARD, SearchRules
from mkcp_lib.search.yard import price_yard

VALUE_FINE = 100  # for each unit of value short of a row's limit; much less, and the LP pays it


@dataclass(frozen=True, eq=False)
class SearchBound(Bound):
    """A bound with a multiplier for each of the rules' rows: ticks for each unit of its total."""

    multipliers: tuple[int, ...] = ()


class SearchMaster(Master):
    """`multipliers` and `yard_price` are the duals of the extra rows at the last solve."""

    rules: SearchRules

    def _make_feasible(self) -> None:
        rows, unit = self.rules.rows, 1 / self.instance.value_scale
        # Each row is scaled like the objective, or else counts slabs.
        self._row_scale = [
            row.sign * (unit * self._scale if row.measure == "value" else 1) for row in rows
        ]
        limits = np.array([row.limit for row in rows]) * self._row_scale
        self._rows = self._add_rows(limits, np.full(len(rows), np.inf))
        fines = [VALUE_FINE if row.measure == "value" else FINE for row in rows]
        self._add_columns(-np.array(fines) / self._scale, [{row: 1.0} for row in self._rows])
        self._yard_row: int | None = None
        self.multipliers, self.yard_price = np.zeros(len(rows)), 0.0
        super()._make_feasible()

    @property
    def has_yard(self) -> bool:
        return self._yard_row is not None

    def add(self, patterns: Iterable[Pattern]) -> list[Pattern]:
        """The yard takes part from its first pattern on. Its patterns are never part of `usage`."""
        patterns = list(patterns)
        added = super().add(pattern for pattern in patterns if pattern.slab != YARD)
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
        if self._rows or self._yard_row is not None:
            dual = np.array(self._highs.getSolution().row_dual) / self._scale
            self.multipliers = np.maximum(-dual[self._rows], 0) * self._row_scale
            self.yard_price = 0.0 if self._yard_row is None else dual[self._yard_row]
        return lp

    def improved_by(self, pattern: Pattern, lp: MasterSolution) -> bool:
        if pattern.slab == YARD:
            reduced_cost = -self.yard_price
        else:
            entries = (row.entry(self.instance, pattern) for row in self.rules.rows)
            reduced_cost = self.instance.value(pattern) - lp.slab_prices.item(pattern.slab)
            reduced_cost += sum(m * entry for m, entry in zip(self.multipliers, entries))
        return (reduced_cost - sum(map(lp.prices.item, pattern.orders))) * self._scale > 1e-7

    def _column(self, pattern: Pattern) -> dict[int, float]:
        column = super()._column(pattern)
        for k, row, scale in zip(self._rows, self.rules.rows, self._row_scale):
            if entry := row.entry(self.instance, pattern):
                column[k] = entry * scale
        return column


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
        multipliers = master.multipliers * ticks.scale
        if prices is not lp.prices and isinstance(best, SearchBound):
            multipliers += self.steady.smoothing * (np.array(best.multipliers) - multipliers)
        gap = abs(best.total - lp.value * ticks.scale) if best else ticks.cost.sum() / 100
        slack = int(self.steady.slack * gap / max(len(rules.open_slabs), 1))

        whole = tuple(round(m) for m in multipliers.tolist())
        bound, patterns = self._price(asked, whole, lp, slack)
        if slack and prices is lp.prices and not any(master.improved_by(p, lp) for p in patterns):
            bound, patterns = self._price(asked, whole, lp, 0)
        return bound, patterns

    def _price(
        self, prices: Ints, multipliers: tuple[int, ...], lp: MasterSolution, slack: int
    ) -> tuple[Bound, list[Pattern]]:
        rules, ticks = self.master.rules, self.pricer.ticks
        offers = self.pricer(prices, lp.slab_prices * ticks.scale, rules, slack)
        for row, multiplier in zip(rules.rows, multipliers):
            # A count row pays each of its slabs for being used, whatever the pattern.
            assert row.measure == "count", "a value row needs the pricer in search.markets"
            offers = [
                offer._replace(
                    ceiling=offer.ceiling + multiplier * (offer.pattern.slab in row.slabs)
                )
                for offer in offers
            ]
        yard = price_yard(prices, rules, self.pricer.budget) if self.master.has_yard else None
        bound = lagrangian(ticks, rules, prices, multipliers, offers, yard)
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
