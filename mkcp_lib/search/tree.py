"""Branch and price: the tree, and the search that grows it."""

from __future__ import annotations

from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from random import Random

from mkcp_lib.bounds import Bound
from mkcp_lib.heuristics import rounded, worth
from mkcp_lib.instance import Pattern
from mkcp_lib.rules import Branch
from mkcp_lib.search.branching import choose_branch
from mkcp_lib.search.copies.branching import count_question, placing_question
from mkcp_lib.search.copies.diving import Dive
from mkcp_lib.search.diving import dive
from mkcp_lib.search.pricer import SearchPricer, completed
from mkcp_lib.search.questions import Question, SearchRules
from mkcp_lib.search.relaxation import Counts, Relaxation, resolve, with_yard

NOTHING = -(10**18)  # the bound of a node that holds no plan
MAX_DEPTH = 700  # Python could neither write nor read the certificate of a much deeper tree
ROUNDING_STEPS = 200  # of rounding's enumeration at a node; more find a better plan, later
# Dead ends allowed to a dive with counts: in a plunge, and at a node. More save a dive that went
# wrong late, and delay the fresh start that one needs which went wrong early.
BACKTRACKS, QUICK_BACKTRACKS = 20, 3


@dataclass(eq=False)
class Node:
    """The plans that obey `rules`. Its children, yes first, are the two answers to `branch`."""

    rules: SearchRules
    parent: Node | None = field(default=None, repr=False)
    depth: int = 0
    evidence: Bound | None = None
    branch: Question | None = None
    children: tuple[Node, ...] = ()
    bound: int = -NOTHING  # the best that this node or its children prove, in 1 / value_scale

    def divide(self, question: Question) -> tuple[Node, ...]:
        """Branch on the question, and return the children."""
        rules = (self.rules.answer(question, yes) for yes in (True, False))
        self.branch, self.children = question, tuple(Node(r, self, self.depth + 1) for r in rules)
        return self.children

    def tighten(self, bound: int) -> None:
        """Lower this node's bound, and with it those above."""
        node: Node | None = self
        while node and bound < node.bound:
            node.bound = bound
            if node := node.parent:
                bound = max(child.bound for child in node.children)


class Search:
    """Follows the "yes" branch down to a leaf, then goes on from the best open node."""

    def __init__(self, pricer: SearchPricer, rules: SearchRules, lp: Relaxation):
        self.pricer, self.rules, self.lp = pricer, rules, lp
        self.plan: list[Pattern] = []
        self.value = 0
        self.root = Node(rules, evidence=lp.last.best, bound=lp.last.best.units)
        self._next: tuple[Node, Relaxation] | None = (self.root, lp)
        self._open: list[tuple[int, int, Node, Relaxation]] = []
        self._serial = count()
        # A dive with counts can be long, so it goes on from one turn to the next.
        self._plunge: Dive | None = None
        self._node_dive: Dive | None = None

    @property
    def gap(self) -> int:
        return self.root.bound - self.value

    @property
    def done(self) -> bool:
        return self.gap <= 0 or not (self._next or self._open)

    def offer(self, plan: list[Pattern]) -> bool:
        """Keep the plan if it is the best so far, and say whether it was."""
        plan = [p for p in plan if self.pricer.instance.units(p) > 0]  # a node may force a loss
        value = worth(self.pricer.instance, plan)
        if better := value > self.value:
            self.plan, self.value = plan, value
        return better

    def plunge(self, rng: Random) -> bool:
        """Dive from the node that is next in line. True if the plan improved."""
        if self._plunge and not self._plunge.done:
            return self.offer(self._plunge.advance(self.value))
        node, before = self._next or self._open[0][2:]
        if not node.rules.feasible:
            return False
        lp = resolve(self.pricer, node.rules, before, self.value)
        if lp.counts:
            self._plunge = Dive(self.pricer, lp, BACKTRACKS, rng)
            return False
        return self.offer(dive(self.pricer, node.rules, lp, self.value, 2, rng) or [])

    def step(self) -> bool:
        """Solve one node, and branch unless its bound rules it out. True if the plan improved."""
        if self._node_dive and not self._node_dive.done:
            return self.offer(self._node_dive.advance(self.value))
        pricer = self.pricer
        node, before = self._next or heappop(self._open)[2:]
        self._next = None
        if before.last.best.units <= self.value:
            return False
        if not node.rules.feasible:
            node.tighten(NOTHING)
            return False
        lp = resolve(pricer, node.rules, before, self.value)
        if node is self.root and lp.last.best.units > self.value:
            lp = with_yard(pricer, node.rules, lp, self.value)
        if lp.last.best.units < node.bound:
            node.evidence = lp.last.best
            node.tighten(lp.last.best.units)
        if node.bound <= self.value:
            return False
        if lp.counts:
            return self._branch_on_counts(node, lp, lp.counts)
        plan = rounded(pricer.instance, lp.last.usage, ROUNDING_STEPS)
        improved = self.offer(completed(pricer, self.rules, plan))
        if self._worth_branching(node) and (branch := choose_branch(node.rules, lp.last)):
            yes, no = node.divide(branch)
            self._next = yes, lp
            heappush(self._open, (-lp.last.best.total, -next(self._serial), no, lp))
        return improved

    def _worth_branching(self, node: Node) -> bool:
        return node.bound > self.value and node.depth < MAX_DEPTH

    def _branch_on_counts(self, node: Node, lp: Relaxation, counts: Counts) -> bool:
        """Once the counts are whole the bound is usually right, and a dive usually meets it.

        Nodes go by their rounded bound, and among equals depth first.
        """
        improved = self.offer(rounded(self.pricer.instance, lp.last.usage, ROUNDING_STEPS // 4))
        question = count_question(counts, self.pricer.ticks.step)
        just_settled = not question and not (node.parent and isinstance(node.parent.branch, Branch))
        if node is self.root or just_settled:
            self._node_dive = Dive(self.pricer, lp, QUICK_BACKTRACKS, Random(next(self._serial)))
        if self._worth_branching(node) and (question := question or placing_question(counts)):
            for child in reversed(node.divide(question)):
                heappush(self._open, (-node.bound, -next(self._serial), child, lp))
        return improved
