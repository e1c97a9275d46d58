"""Diving with counts, and with some backtracking."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from mkcp_lib.heuristics import worth
from mkcp_lib.instance import Pattern
from mkcp_lib.master import TINY
from mkcp_lib.search.copies.kinds import Stock
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import Counts, Relaxation, resolve

# Each stage's LP is solved to this share of the slack in its bound. Less steers better, slower.
PRECISION = 0.25
# The share of the fractional slabs that one stage cuts. More take fewer LPs, and go wrong oftener.
STRIDE = 0.1
WIDTH = 3  # cuts tried from one stage; more search its neighbourhood, fewer go back further
NOISE = 0.1  # added at random to patterns' levels; more make dives differ, and each less well led
# A re-dive's most slabs and dead ends. More find plans that are further off, at more cost a try.
REDIVE_SLABS, REDIVE_BACKTRACKS = 25, 5


class Stage(NamedTuple):
    """What has been cut so far, the LP of the rest, and the cuts not yet tried from here."""

    plan: list[Pattern]
    value: int
    lp: Relaxation
    cuts: Iterator[list[Pattern]]


class Dive:
    """Cut patterns that the LP uses and solve the rest again, depth first.

    Where the bound shows that the plan cannot be good enough, it tries another pattern or goes
    back a stage, up to `backtracks` times.
    """

    def __init__(self, pricer: SearchPricer, lp: Relaxation, backtracks: int, rng: Random):
        self.pricer, self.backtracks, self.rng = pricer, backtracks, rng
        self._path: list[Stage] = []
        self._enter([], 0, lp)

    @property
    def done(self) -> bool:
        return self.backtracks < 0 or not self._path

    def advance(self, beat: int) -> list[Pattern]:
        """Try one more cut on the way to a plan worth more than `beat`. Returns the plan so far."""
        while self._path:
            plan, value, lp, cuts = self._path[-1]
            if value + lp.last.best.units > beat and (cut := next(cuts, None)):
                break
            self._path.pop()
        else:
            return []
        assert lp.counts
        plan, value = plan + cut, value + worth(self.pricer.instance, cut)
        wanted = max(beat - value, 0)
        rest = resolve(self.pricer, lp.counts.twins.rules.without(cut), lp, wanted, PRECISION)
        if rest.last.best.units > wanted:
            self._enter(plan, value, rest)
        else:
            self.backtracks -= 1
        return plan

    def _enter(self, plan: list[Pattern], value: int, lp: Relaxation) -> None:
        assert lp.counts
        self._path.append(Stage(plan, value, lp, _cuts(lp.counts, self.rng)))


def _cuts(counts: Counts, rng: Random) -> Iterator[list[Pattern]]:
    """First every whole copy of a pattern, with the fullest fractions; then one fraction alone."""
    twins, levels, _ = counts
    split = [p for p, level in levels.items() if p.orders and TINY < level % 1 < 1 - TINY]
    split.sort(key=lambda pattern: min(levels[pattern], 1) + NOISE * rng.random(), reverse=True)
    stock = Stock(twins)
    cut = stock.take_whole_copies(levels)
    enough = len(cut) + 1 + int(STRIDE * (sum(levels.values()) - len(cut)))
    for pattern in split:
        if len(cut) < enough and (copy := stock.take(pattern, whole=True)):
            cut.append(copy)
    yield cut
    for pattern in split[1:WIDTH]:
        if copy := Stock(twins).take(pattern):
            yield [copy]


def redive_with_counts(
    pricer: SearchPricer, rules: SearchRules, lp: Relaxation, plan: list[Pattern], rng: Random
) -> list[Pattern]:
    """Take back the patterns that the LP's prices like least and a few others, and dive again."""
    instance, bound = pricer.instance, lp.last.best
    prices = bound.prices

    def loss(pattern: Pattern) -> float:
        paid = sum(map(prices.item, pattern.orders)) - instance.value(pattern)
        return paid + bound.ceilings[pattern.slab] / bound.ticks.scale

    size = rng.randint(2, REDIVE_SLABS)
    ranked = sorted(plan, key=lambda pattern: -loss(pattern) * rng.random())
    rest = ranked[size // 2 :]
    kept = rng.sample(rest, max(len(plan) - size, 0))
    beat = worth(instance, plan) - worth(instance, kept)
    lp = resolve(pricer, rules.without(kept), lp, beat, PRECISION)
    dive = Dive(pricer, lp, REDIVE_BACKTRACKS, rng)
    while not dive.done:
        found = [pattern for pattern in dive.advance(beat) if instance.units(pattern) > 0]
        if (value := worth(instance, found)) > beat:
            plan, beat = kept + found, value
    return plan
