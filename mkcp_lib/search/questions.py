"""The search's own branching questions, beside the four of `rules.Branch`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

from mkcp_lib.instance import Instance, Pattern
from mkcp_lib.rules import Branch, Rules

YARD = -1
"""The index of an imaginary slab that takes the orders left out (see `yard`)."""


class Total(NamedTuple):
    """Is the number of these slabs in use, or their value together, at least this much?

    A value is in units of 1 / value_scale. `step` is the distance between possible totals.
    """

    slabs: tuple[int, ...]
    measure: Literal["count", "value"]
    at_least: int
    step: int = 1

    @property
    def at_most(self) -> int:
        """The limit if the answer is no."""
        return self.at_least - self.step


class Load(NamedTuple):
    """Does the slab carry more than this weight of the colour? Several slabs are twins."""

    slabs: tuple[int, ...]
    color: int
    weight: int


class Served(NamedTuple):
    """Are at least so many of these twin orders served?

    "Yes" serves the first so many. "No" drops all but one fewer than that, from the end.
    """

    orders: tuple[int, ...]
    at_least: int


Question = Branch | Total | Load | Served


class Row(NamedTuple):
    """An answered `Total`: sign x (the slabs' total - limit) >= 0."""

    slabs: frozenset[int]
    measure: Literal["count", "value"]
    sign: int
    limit: int

    def entry(self, instance: Instance, pattern: Pattern) -> int:
        """What the pattern adds to the total."""
        if pattern.slab not in self.slabs:
            return 0
        return 1 if self.measure == "count" else instance.units(pattern)


class Range(NamedTuple):
    """An answered `Load`: the least and the most of a colour's weight on a slab."""

    slab: int
    color: int
    least: int
    most: int


@dataclass(frozen=True)
class SearchRules(Rules):
    """The master enforces `rows`, and the pricer `ranges`."""

    rows: tuple[Row, ...] = ()
    ranges: tuple[Range, ...] = ()

    def answer(self, branch: Question, yes: bool) -> Self:
        if isinstance(branch, Total):
            side = (1, branch.at_least) if yes else (-1, branch.at_most)
            row = Row(frozenset(branch.slabs), branch.measure, *side)
            return replace(self, rows=(*self.rows, row))
        if isinstance(branch, Served):
            orders, n = branch
            if yes:
                return replace(self, served=self.served.union(orders[:n]))
            return replace(self, dropped=self.dropped.union(orders[n - 1 :]))
        if not isinstance(branch, Load):
            return super().answer(branch, yes)
        slabs, color, weight = branch
        if not yes:
            return replace(
                self, ranges=self.ranges + tuple(Range(j, color, 0, weight) for j in slabs)
            )
        heavy = Range(slabs[0], color, weight + 1, self.instance.capacity.item(slabs[0]))
        reserved = super().answer(Branch(slabs, color=color), True)
        return replace(reserved, ranges=(*self.ranges, heavy))

    def without(self, patterns: Iterable[Pattern]) -> Self:
        patterns = list(patterns)
        rows = tuple(
            row._replace(limit=row.limit - sum(row.entry(self.instance, p) for p in patterns))
            for row in self.rows
        )
        return replace(super().without(patterns), rows=rows)

    def allows(self, pattern: Pattern) -> bool:
        j, orders = pattern
        weight, color = self.instance.weight, self.instance.color
        if j == YARD:
            left = set(orders) | self.dropped | self.served
            rest = weight.sum() - weight[list(left)].sum()
            return self.served.isdisjoint(orders) and rest <= self.total_room
        return super().allows(pattern) and all(
            least <= sum(weight.item(i) for i in orders if color.item(i) == c) <= most
            for slab, c, least, most in self.ranges
            if slab == j
        )

    def _traits(self, j: int) -> object:
        ranges = frozenset(limits[1:] for limits in self.ranges if limits.slab == j)
        return super()._traits(j), ranges, tuple(j in row.slabs for row in self.rows)
