"""The best plan and the best proof so far. It is fit to be returned at any moment."""

from collections.abc import Callable
from typing import NamedTuple

from mkcp_lib.bounds import Bound
from mkcp_lib.budget import Budget
from mkcp_lib.heuristics import worth
from mkcp_lib.instance import Instance, Pattern
from mkcp_lib.search.tree import Node


class Snapshot(NamedTuple):
    """Where a solve stood at one moment."""

    seconds: float
    rounds: int
    value: float
    bound: float

    @property
    def gap(self) -> float:
        """(bound - value) / bound, as in the paper."""
        return (self.bound - self.value) / self.bound if self.bound > 0 else 0.0


class GoodEnough(Exception):
    """The gap that was asked for has been reached."""


class Progress:
    """Collects plans and bounds, and ends the solve when they are close enough.

    `forests` holds proofs by branching: each is a tree for every group of slabs in a split.
    """

    def __init__(
        self, instance: Instance, budget: Budget, gap: float, watch: Callable[[Snapshot], None]
    ):
        self.instance, self.budget, self.gap, self.watch = instance, budget, gap, watch
        self.plan: list[Pattern] = []
        self.value = 0
        self.root = Bound.first(instance)
        self.forests: list[list[Node]] = []
        self.history: list[Snapshot] = []

    @property
    def bound(self) -> int:
        return min([self.root.units, *(sum(tree.bound for tree in f) for f in self.forests)])

    def snapshot(self) -> Snapshot:
        scale, budget = self.instance.value_scale, self.budget
        return Snapshot(budget.elapsed, budget.rounds, self.value / scale, self.bound / scale)

    def update(self, plan: list[Pattern] | None = None, root: Bound | None = None) -> None:
        if plan is not None and (value := worth(self.instance, plan)) >= self.value:
            self.plan, self.value = plan, value
        if root is not None and root.total < self.root.total:
            self.root = root
        now = self.snapshot()
        if not self.history or now[2:] != self.history[-1][2:]:
            self.history.append(now)
        self.watch(now)
        if now.gap <= self.gap:
            raise GoodEnough
