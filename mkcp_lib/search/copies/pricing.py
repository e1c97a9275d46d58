"""Pricing with counts: one knapsack for all twin slabs, and many patterns from it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mkcp_lib.bounds import Bound
from mkcp_lib.colgen import Decomposition
from mkcp_lib.instance import Floats, Ints, Pattern
from mkcp_lib.master import MasterSolution
from mkcp_lib.pricing.knapsack import Knapsack
from mkcp_lib.search.copies.bundles import Bundles
from mkcp_lib.search.copies.completions import Completions, cell_for
from mkcp_lib.search.copies.master import CountMaster
from mkcp_lib.search.knapsack import near_fills
from mkcp_lib.search.master import SearchBound
from mkcp_lib.search.pricer import OVERHEAD, SearchPricer
from mkcp_lib.search.questions import YARD
from mkcp_lib.search.yard import price_yard

# Entries in the first table and, if its rounded weights find nothing, in the second. Larger tables
# are exact more often, and cost time and memory in proportion.
TABLE_ENTRIES, EXACT_ENTRIES = 1 << 20, 1 << 25
ROUGH_ROUNDS = 10  # in a row; they are quick, but give no bound to stop at or to smooth towards
# Patterns from one table: in all, for each slab, and that hold the same order. More save rounds,
# and make each round's pricing and LP slower.
MOST_PATTERNS, PATTERNS_A_SLAB, OVERLAP = 40, 3, 2


@dataclass(frozen=True, eq=False)
class CountBound(SearchBound):
    """A bound in which some sets of twin orders have a price, in ticks, for each pair of them."""

    pairs: tuple[tuple[list[int], int], ...] = ()


class Duals(NamedTuple):
    """The prices of one round, in ticks: for each order, count row, and set of orders' pairs."""

    prices: Ints
    multipliers: tuple[int, ...]
    pair_prices: Ints


class Found(NamedTuple):
    """Good patterns; and for each set of slabs, if known, its most gain and the rate behind it."""

    patterns: list[Pattern]
    ceilings: list[tuple[int, float]] | None


class CountDecomposition(Decomposition):
    """`start` is the bound whose order prices the loop will start from, if any."""

    master: CountMaster
    pricer: SearchPricer

    def __init__(
        self,
        master: CountMaster,
        pricer: SearchPricer,
        smoothing: float,
        start: Bound | None = None,
    ):
        super().__init__(master, pricer)
        self.smoothing, self._start, self._rough_rounds = smoothing, start, 0
        twins, alike = master.twins, dict[object, list[list[int]]]()
        for members in twins.slabs:
            j = members[0]
            alike.setdefault((twins.kinds.family[j], twins.rules.slabs[j]), []).append(members)
        self._families, paired = [], set(master.pair_rows)
        for slabs in alike.values():
            pricer.budget.check()
            self._families.append(Bundles(twins, slabs, paired))

    def price(
        self, prices: Floats, lp: MasterSolution, best: Bound | None
    ) -> tuple[Bound, list[Pattern]]:
        """Price on rounded weights while that finds patterns, and exactly when it does not."""
        master, rules, ticks = self.master, self.master.rules, self.pricer.ticks
        self.pricer.work += OVERHEAD * (5 + len(master.twins.orders) // 4)  # the master's
        duals = self._duals(prices, lp, best)
        gain = ticks.profit - duals.prices
        earned = {}  # by one slab of each set, before it chooses any order
        for family in self._families:
            forced = sum(map(gain.item, family.rule.forced))
            for j in (members[-1] for members in family.slabs):
                bonus = sum(m for m, row in zip(duals.multipliers, rules.rows) if j in row.slabs)
                earned[j] = forced + bonus - ticks.cost.item(j)
        need = {j: lp.slab_prices.item(j) * ticks.scale - base for j, base in earned.items()}

        gain = gain[master.twins.last]
        problems = [(f, *f.knapsack(gain, duals.pair_prices), need) for f in self._families]
        results = [self._from_table(*problem, TABLE_ENTRIES) for problem in problems]
        patterns = [pattern for found in results for pattern in found.patterns]
        rough = any(found.ceilings is None for found in results)
        rough = rough and self._rough_rounds < ROUGH_ROUNDS
        if rough and best and any(master.improved_by(pattern, lp) for pattern in patterns):
            self._rough_rounds += 1
            return best, patterns
        self._rough_rounds = 0

        ceilings, rates = dict[int, int](), dict[int, float]()
        for problem, found in zip(problems, results):
            if found.ceilings is None:
                found = self._exactly(*problem)
                patterns += found.patterns
            assert found.ceilings is not None
            for members, (most, rate) in zip(problem[0].slabs, found.ceilings):
                most += earned[members[-1]]
                ceilings |= dict.fromkeys(members, most if problem[0].rule.used else max(most, 0))
                rates |= dict.fromkeys(members, rate)
        if master.has_yard:
            left_out, ceilings[YARD], rates[YARD] = price_yard(duals.prices, rules, master.budget)
            patterns.append(left_out)
        return self._bound(duals, ceilings, rates), patterns

    def _duals(self, prices: Floats, lp: MasterSolution, best: Bound | None) -> Duals:
        """The order prices asked for, and the other duals moved as far towards the same bound."""
        master, twins, ticks = self.master, self.master.twins, self.pricer.ticks
        asked = ticks.of_prices(prices, master.rules.served)
        asked = np.append(asked[twins.last], 0)[master.row_of_order]  # twins get one price
        multipliers = master.multipliers * ticks.scale
        pair_prices, odd = np.zeros(len(twins.orders)), master.pair_prices
        pair_prices[list(odd)] = np.array(list(odd.values())) * ticks.scale
        if prices is not lp.prices:
            centre, pull = (best, self.smoothing) if best else (self._start, 1.0)
            multipliers, pair_prices = (1 - pull) * multipliers, (1 - pull) * pair_prices
            if isinstance(centre, CountBound):
                multipliers[: len(centre.multipliers)] += pull * np.array(centre.multipliers)
                for members, price in centre.pairs:
                    if (k := twins.order_set.get(members[-1])) in odd:
                        pair_prices[k] += pull * price
        whole = tuple(map(round, multipliers.tolist()))
        return Duals(asked, whole, np.rint(pair_prices).astype(np.int64))

    def _share(self, family: Bundles, entries: int) -> int:
        """The family's share of so many table entries, by its slabs; a sixteenth at least."""
        share = sum(map(len, family.slabs)) / len(self.master.twins.slab_set)
        return int(entries * max(share, 1 / 16))

    def _exactly(
        self, family: Bundles, items: Ints, knapsack: Knapsack, need: dict[int, float]
    ) -> Found:
        several = sum(map(len, family.slabs)) > 1  # or else one pattern is all that it needs
        if several and cell_for(knapsack, max(family.rooms), self._share(family, EXACT_ENTRIES))[1]:
            return self._from_table(family, items, knapsack, need, EXACT_ENTRIES)
        self.pricer.work += OVERHEAD + len(items)
        fills = near_fills(knapsack, family.rooms, self.pricer.budget, 0)
        patterns = [family.pattern(js[-1], items[f.chosen]) for js, f in zip(family.slabs, fills)]
        return Found(patterns, [(fill.ceiling, fill.rate) for fill in fills])

    def _from_table(
        self, family: Bundles, items: Ints, knapsack: Knapsack, need: dict[int, float], entries: int
    ) -> Found:
        """Each set's best pattern, then others that gain what their slab `need`s to improve."""
        slabs = [members[-1] for members in family.slabs]
        if not len(items):
            return Found([family.pattern(j, items) for j in slabs], [(0, 0.0)] * len(slabs))
        rooms = np.minimum(family.rooms, knapsack.weight.sum())
        cell, exact = cell_for(knapsack, int(rooms.max()), self._share(family, entries))
        table = Completions(knapsack, int(rooms.max()), cell, self.pricer.budget)
        self.pricer.work += OVERHEAD + 5 * len(items) + table.size // 1000
        best = table.best_from(rooms)
        order_set, unworn = family.order_set[items], knapsack.gain.copy()
        patterns, uses = [], dict.fromkeys(order_set.tolist(), 0)

        def walk(s: int, last: int, gain: Ints) -> None:
            self.pricer.budget.check()
            chosen = table.walk(last, rooms.item(s), gain) if best[s, last] else []
            patterns.append(family.pattern(slabs[s], items[chosen]))
            for k in set(order_set[chosen].tolist()):
                uses[k] += 1
                if uses[k] == OVERLAP:
                    unworn[order_set == k] = 0

        surplus = best - np.array([need[j] for j in slabs])[:, None]
        for s, last in enumerate(best.argmax(axis=1).tolist()):
            walk(s, last, knapsack.gain)
            surplus[s, last] = 0
        most = min(MOST_PATTERNS, PATTERNS_A_SLAB * sum(map(len, family.slabs)))
        (starts,) = np.nonzero(surplus.ravel() > 0)
        for start in starts[np.argsort(-surplus.ravel()[starts], kind="stable")].tolist():
            if len(patterns) >= most:
                break
            s, last = divmod(start, len(items))
            if unworn[last]:
                walk(s, last, unworn)
        ceilings = [(most, 0.0) for most in best.max(axis=1).tolist()]
        return Found(patterns, ceilings if exact else None)

    def _bound(self, duals: Duals, ceilings: dict[int, int], rates: dict[int, float]) -> CountBound:
        prices, multipliers, pair_prices = duals
        rules, sets = self.master.rules, self.master.twins.orders
        pairs = tuple((sets[k], pair_prices.item(k)) for k in np.flatnonzero(pair_prices).tolist())
        total = sum(prices.tolist()) + sum(ceilings.values())
        total += sum(len(members) // 2 * price for members, price in pairs)
        total -= sum(m * row.limit for m, row in zip(multipliers, rules.rows))
        (orders,) = np.nonzero(prices)
        evidence = orders, prices[orders], ceilings, rates, total, multipliers, pairs
        return CountBound(self.pricer.ticks, *evidence)
