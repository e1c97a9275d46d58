"""The market search on one group of slabs: a proof from above, and attempts at plans from below."""

from collections import Counter
from collections.abc import Iterator
from random import Random

from mkcp_lib.instance import Pattern
from mkcp_lib.search.markets.building import Builder
from mkcp_lib.search.markets.master import Tolls
from mkcp_lib.search.markets.pricer import MarketPricer
from mkcp_lib.search.markets.proof import Proof
from mkcp_lib.search.markets.relaxation import NodeLP, solve_node
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import Relaxation

ROOT_TOLERANCE = 0.003
TARGETS = 3  # values tried for at once, from the bound down; the lowest is the easiest to reach
# The widest beam in a first attempt at a target; each later one goes twice as wide. A narrower one
# gives up sooner on an unlucky choice in an earlier market, and on a lucky one too.
FIRST_WIDTH = 16
# Work on a target within a step of the LP counts so many times, and so does work on the proof for
# each step that it has gained: both are likely to be in vain. More delays them when they are not.
TIGHT = 3


class Closing:
    """Both `prove` and `build` do a little work.

    They return a plan, which may be empty, and how many times that work should count.
    """

    def __init__(self, plain: SearchPricer, rules: SearchRules, lp: Relaxation, rng: Random):
        self.pricer, self.rng = MarketPricer(plain), rng
        start = NodeLP(rules, lp.last.best, {}, lp.columns, {})
        free = Tolls.none(plain.instance.n_orders)
        self.lp = solve_node(self.pricer, rules, start, free, ROOT_TOLERANCE)
        self.proof = Proof(self.pricer, self.lp, rng)
        self._attempts: dict[int, Iterator[list[Pattern] | None]] = {}
        self._failures: Counter[int] = Counter()
        self._turns: Counter[int] = Counter()

    def prove(self) -> tuple[list[Pattern], float]:
        """Branch at one node."""
        fallen = (self.lp.bound.units - self.proof.root.bound) // self.pricer.ticks.step
        return self.proof.step(), 1 + TIGHT * fallen

    def build(self, value: int, bound: int) -> tuple[list[Pattern], float]:
        """Work on a target above `value`. One that has failed gets less and less of the work."""
        step = self.pricer.ticks.step
        targets = range(bound // step, value // step, -1)[:TARGETS]
        target = min(targets, key=lambda t: (self._turns[t], t))
        failures = self._failures[target]
        if target not in self._attempts:
            builder = Builder(self.pricer, target, FIRST_WIDTH << failures, self.rng)
            self._attempts[target] = builder.build(self.lp)
        dearness = (1 + failures) * (TIGHT if self.lp.height - target < 1 else 1)
        self._turns[target] += dearness
        try:
            plan = next(self._attempts[target])
        except StopIteration:
            del self._attempts[target]
            self._failures[target] += 1
            plan = None
        return plan or [], dearness
