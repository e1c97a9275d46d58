"""The proof: a best-first tree on a group's LP, with strong branching in its small markets."""

from heapq import heappop, heappush
from itertools import count
from random import Random

from mkcp_lib.heuristics import rounded
from mkcp_lib.instance import Pattern
from mkcp_lib.search.markets.candidates import candidates
from mkcp_lib.search.markets.finding import find_markets
from mkcp_lib.search.markets.master import Tolls
from mkcp_lib.search.markets.pricer import MarketPricer
from mkcp_lib.search.markets.relaxation import NodeLP, solve_node
from mkcp_lib.search.markets.strong import FINEST, StrongBrancher
from mkcp_lib.search.questions import Load, Question
from mkcp_lib.search.tree import MAX_DEPTH, ROUNDING_STEPS, Node

PATIENCE, MOST_TRIALS = 3, 30  # more make a smaller tree of dearer nodes
# Trials hold the rich orders' prices still, which is quick and costs the bound a little. A node
# this near its cutoff is first solved with them free, to this share of the distance.
NEAR, PRECISION = 0.1, 0.05
VERY_NEAR = 0.01  # from here that little is all that is needed, so the trials leave them free too


class Proof:
    """Works on lowering the tree's bound by one step at a time."""

    def __init__(self, pricer: MarketPricer, lp: NodeLP, rng: Random):
        self.pricer, self.brancher = pricer, StrongBrancher(pricer, rng)
        self.markets = find_markets(lp)
        self.root = Node(lp.rules, evidence=lp.bound, bound=lp.bound.units)
        self._serial = count()
        self._open: list[tuple[float, int, Node, NodeLP, bool]] = []
        self._push(self.root, lp, solved=True)

    @property
    def stuck(self) -> bool:
        """Whether a node with no question left holds up the bound."""
        return not self._open or self._open[0][2].bound < self.root.bound

    def step(self) -> list[Pattern]:
        """Branch at the highest node, and return the plan that its LP rounds to."""
        pricer, cutoff = self.pricer, self.root.bound / self.pricer.ticks.step
        _, _, node, lp, solved = heappop(self._open)
        tolls = Tolls.none(pricer.instance.n_orders)
        if not solved or lp.height - cutoff < NEAR or not self._questions(lp):
            tolerance = max(PRECISION * (lp.height - cutoff), FINEST)
            lp = solve_node(pricer, node.rules, lp, tolls, tolerance, cutoff).no_higher_than(lp)
            if lp.height < cutoff:
                self._push(node, lp, solved=False)
                return []
        if not (guesses := self._questions(lp)):
            guesses = candidates(lp, tuple(node.rules.open_slabs), pricer.takes_ranges)
        elif lp.height - cutoff > VERY_NEAR:
            tolls = Tolls(lp.bound.prices * self.markets.rich_orders, self.markets.rich_orders)
        trial = self.brancher.choose(lp, guesses, tolls, cutoff, PATIENCE, MOST_TRIALS)
        if trial and node.depth < MAX_DEPTH:
            for child, child_lp in zip(node.divide(trial.question), trial.children):
                child.bound = node.bound
                self._push(child, child_lp, solved=child_lp.height >= cutoff)
        return rounded(pricer.instance, lp.usage, ROUNDING_STEPS)

    def _questions(self, lp: NodeLP) -> dict[Question, float]:
        """Those on the small markets, and not on a rich colour."""
        rich = set(self.pricer.instance.color[self.markets.rich_orders].tolist())
        return {
            question: guess
            for market in self.markets.small
            for question, guess in candidates(lp, market, self.pricer.takes_ranges).items()
            if not (isinstance(question, Load) and question.color in rich)
        }

    def _push(self, node: Node, lp: NodeLP, solved: bool) -> None:
        if lp.bound.units < node.bound:
            node.evidence = lp.bound
            node.tighten(lp.bound.units)
        heappush(self._open, (-lp.height, next(self._serial), node, lp, solved))
