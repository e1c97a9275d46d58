"""The plan, a market at a time: solve a small market alone, cut it, and price the rest again.

A market is solved by beam search, a slab to a level, with the LP's bound as the guide. The first
pass settles only how much of each colour a slab carries, which leaves the slabs free to swap orders
of one colour. The second chooses the orders.

Each search is a generator that yields None after every LP, so that other work gets its turn.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator
from itertools import cycle
from math import ceil
from random import Random
from typing import NamedTuple

import numpy as np

from mkcp_lib.heuristics import worth
from mkcp_lib.instance import Pattern
from mkcp_lib.search.markets.finding import Market, find_markets
from mkcp_lib.search.markets.master import Tolls
from mkcp_lib.search.markets.pricer import MarketPricer
from mkcp_lib.search.markets.relaxation import NodeLP, solve_node, wanted_by
from mkcp_lib.search.questions import Load, SearchRules

Plan = list[Pattern]
Moves = list[tuple[SearchRules, Plan]]  # ways to settle a slab: the new rules, and what is cut

TOLERANCE = 0.02  # of each LP; finer tells close moves apart, and takes more rounds
MOVES = 5  # tried for one slab of one partial plan; more reach further from the LP's favourite
# A market's first plan stands if it loses no more than this; or else these widths try to better it.
# Asking for less loss tends to take orders that a later market cannot do without.
FAIR_LOSS, POLISH = 0.8, (2, 2, 4, 4)
BETTER = 0.03  # the least gain that makes a market's plan worth replacing
# A market alone may seem to lose this much more than the margin, since others will buy what it
# leaves. More lets through plans that the next LP then rejects.
LENIENCE = 0.5
NOISE = 0.001  # prices are rounded, so heights are too
LAST_WIDTHS = (1, 1, 2)  # for the rich markets, which fill easily if there is any margin left


class Partial(NamedTuple):
    """A partial plan, the LP of the rest, and the bound on both together."""

    height: float
    plan: Plan
    lp: NodeLP


class Builder:
    """One attempt at a plan of at least `target` steps, with beams up to `widest`."""

    def __init__(self, pricer: MarketPricer, target: int, widest: int, rng: Random):
        self.pricer, self.instance, self.rng = pricer, pricer.instance, rng
        self.target, self.widest = target - NOISE, widest
        self.free = Tolls.none(self.instance.n_orders)
        self._losses: dict[int, float] = defaultdict(float)  # what settling a slab has cost so far

    def build(self, lp: NodeLP) -> Iterator[Plan | None]:
        """Ends with the plan, if it finds one."""
        plan: Plan = []
        while (margin := lp.height + self._worth(plan, self.free) - self.target) >= 0:
            if not (shared := [market for market in find_markets(lp).small if len(market) > 1]):
                break
            market, tolls = shared[0], self._tolls(lp, shared[0])
            own = solve_node(self.pricer, lp.rules.only(market), lp, tolls, TOLERANCE / 2)
            cutoff = own.height - margin - LENIENCE
            if not tolls.price.any():  # then a plan is worth a whole number of steps
                cutoff = ceil(cutoff) - NOISE
            if (cut := (yield from self._best_plan(own, tolls, cutoff))) is None:
                return
            plan += cut
            rest = lp.rules.without([*cut, *(Pattern(j, ()) for j in market)])
            lp = solve_node(self.pricer, rest, lp, self.free, TOLERANCE / 2)
        cutoff, start = self.target - self._worth(plan, self.free), [Partial(lp.height, [], lp)]
        for width in LAST_WIDTHS if margin >= 0 else ():
            if ends := (yield from self._beam(start, self._patterns, self.free, cutoff, width)):
                yield plan + ends[0].plan
                return

    def _tolls(self, lp: NodeLP, market: Market) -> Tolls:
        """The market pays the LP's prices for the colours that other slabs are buying."""
        color = self.instance.color
        bought = [i for j, orders in lp.usage if j not in market for i in orders]
        tolled = np.isin(color, color[bought]) & wanted_by(self.instance, market)
        return self.free._replace(price=lp.bound.prices * tolled)

    def _best_plan(
        self, lp: NodeLP, tolls: Tolls, cutoff: float
    ) -> Generator[None, None, Plan | None]:
        """Ever wider beams until one finds a plan for the market, and a few more if it is poor."""
        best = None
        widths = [1 << k // 2 for k in range(2 * self.widest.bit_length())]
        by_loads = cycle([False, self.pricer.takes_ranges])
        while widths and lp.height >= cutoff:
            width, beam = widths.pop(0), [Partial(lp.height, [], lp)]
            # Orders at once find the easy plans sooner, so narrow beams try both ways in turn.
            if next(by_loads) or (best is None and width > 2 and self.pricer.takes_ranges):
                beam = yield from self._beam(beam, self._loads, tolls, cutoff, width)
            if beam := (yield from self._beam(beam, self._patterns, tolls, cutoff, width)):
                widths = list(POLISH) if best is None else widths
                best, cutoff = beam[0].plan, self._worth(beam[0].plan, tolls) + BETTER
                if lp.height - cutoff <= FAIR_LOSS:
                    break
        return best

    def _beam(
        self,
        beam: list[Partial],
        moves: Callable[[NodeLP, int], Moves],
        tolls: Tolls,
        cutoff: float,
        width: int,
    ) -> Generator[None, None, list[Partial]]:
        """Settle each slab in turn. Those that have cost most go first, while others can adapt."""

        def urgency(j: int) -> tuple[float, float]:
            chance = self.rng.uniform(0.7, 1.3)
            return -self._losses[j] * chance, self.instance.capacity.item(j) * chance

        slabs = {j for partial in beam for j in partial.lp.rules.open_slabs}
        for j in sorted(slabs, key=urgency):
            kept: list[Partial] = []
            for height, plan, lp in beam:
                for rules, cut in moves(lp, j)[:MOVES]:
                    least = kept[-1].height if len(kept) == width else cutoff
                    if len(kept) == width and height <= least + TOLERANCE:
                        break
                    value = self._worth(plan + cut, tolls)
                    rest = solve_node(self.pricer, rules, lp, tolls, TOLERANCE, least - value)
                    if rest.height + value >= least:
                        kept.append(Partial(min(rest.height + value, height), plan + cut, rest))
                        kept = sorted(kept, key=lambda partial: -partial.height)[:width]
                    yield None
            self._losses[j] += beam[0].height - (kept[0].height if kept else cutoff)
            if not (beam := kept):
                break
        return beam

    def _patterns(self, lp: NodeLP, j: int) -> Moves:
        """Cut one of the slab's patterns in the LP, most used first, or leave it unused."""
        usage = {pattern: u for pattern, u in lp.usage.items() if pattern.slab == j}
        moves = [(lp.rules.without([pattern]), [pattern]) for pattern in usage]
        return self._or_unused(moves, lp, j, sum(usage.values()))

    def _loads(self, lp: NodeLP, j: int) -> Moves:
        """Give the slab exactly the weight of each colour that some of its patterns have."""
        shares: dict[tuple[tuple[int, int], ...], float] = defaultdict(float)
        for pattern, u in lp.usage.items():
            if pattern.slab == j:
                loads: Counter[int] = Counter()
                for i in pattern.orders:
                    loads[self.instance.color.item(i)] += self.instance.weight.item(i)
                shares[tuple(sorted(loads.items()))] += u
        moves: Moves = []
        for weights in sorted(shares, key=shares.__getitem__, reverse=True):
            rules = lp.rules
            for color, weight in weights:
                rules = rules.answer(Load((j,), color, weight - 1), True)
                rules = rules.answer(Load((j,), color, weight), False)
            moves.append((rules, []))
        return self._or_unused(moves, lp, j, sum(shares.values()))

    def _or_unused(self, moves: Moves, lp: NodeLP, j: int, used: float) -> Moves:
        unused: Moves = [(lp.rules.without([Pattern(j, ())]), [])] if used < 0.999 else []
        return unused + moves if used < 0.5 else moves[: MOVES - len(unused)] + unused

    def _worth(self, plan: Plan, tolls: Tolls) -> float:
        """The plan's value less its tolls, in steps."""
        paid = sum(tolls.price[list(orders)].sum() for _, orders in plan)
        units = worth(self.instance, plan) - paid * self.instance.value_scale
        return units / self.pricer.ticks.step
