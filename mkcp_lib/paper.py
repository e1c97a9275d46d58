"""The algorithm as published: an empty master, rounding in every round, and no branching."""

from collections.abc import Iterator

from mkcp_lib.bounds import Bound
from mkcp_lib.budget import Budget
from mkcp_lib.colgen import column_generation
from mkcp_lib.heuristics import rounding
from mkcp_lib.instance import Instance, Pattern
from mkcp_lib.pricing.paper import PaperPricer


def published_method(instance: Instance, budget: Budget) -> Iterator[tuple[list[Pattern], Bound]]:
    """Each round's plan, and the best bound so far."""
    for r in column_generation(instance, PaperPricer(instance, budget), budget=budget):
        yield list(rounding(instance, r.usage).patterns), r.best
