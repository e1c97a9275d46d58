"""Checking a plan and its certificate without trusting the solver.

This file shares no code with the pricers, calls no LP solver, and computes in whole numbers.
"""

import json
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from math import gcd
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mkcp_lib import io
from mkcp_lib.instance import InputError, Instance, Ints
from mkcp_lib.solution import CheckError, Solution

Item = tuple[int, int]  # an order's weight and gain
Frontier = tuple[Ints, Ints]  # the weights and gains of the undominated choices


class Verdict(NamedTuple):
    """The plan is feasible and worth `value`, and no plan is worth more than `bound`."""

    value: float
    bound: float
    leaves: int
    max_colors: int

    @property
    def optimal(self) -> bool:
        return self.value == self.bound


def verify(instance: Instance, folder: str | PathLike[str]) -> Verdict:
    """Check plan.csv and certificate.json, under the colour limit that the certificate names."""
    path = Path(folder, "certificate.json")
    try:
        certificate = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as a certificate: {error}") from None
    if not isinstance(certificate, dict) or certificate.get("format") != 1:
        raise InputError(f"{path} is not a certificate of format 1, the one this release reads")
    if certificate.get("max_colors") != instance.max_colors:
        instance = instance.replace(max_colors=certificate.get("max_colors"))
    return check(io.read_plan(instance, Path(folder, "plan.csv")), certificate)


def check(plan: Solution, certificate: dict[str, Any]) -> Verdict:
    """Raise CheckError unless the certificate states the plan's value and proves its own bound."""
    try:
        checker = Checker(plan.instance, certificate["ticks"])
        value, bound = (checker.ticks(certificate[key]) for key in ("value", "bound"))
        proven = checker.leaf(certificate, Case())
        if "tree" in certificate:
            proven = min(proven, checker.tree(certificate["tree"], Case()))
    except CheckError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise CheckError(f"the certificate is malformed or incomplete at {error!r}") from None
    require(
        value == checker.ticks(plan.exact_value),
        f"the plan is worth {plan.value}, not {certificate['value']}",
    )
    require(
        proven <= bound,
        f"the proof gives a bound of {proven / checker.scale}, not {certificate['bound']}",
    )
    return Verdict(plan.value, bound / checker.scale, checker.leaves, plan.instance.max_colors)


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise CheckError(complaint)


@dataclass(frozen=True)
class Case:
    """The plans that give these answers. Slabs and orders are indices; colours are too."""

    closed: frozenset[int] = frozenset()
    used: frozenset[int] = frozenset()
    dropped: frozenset[int] = frozenset()
    served: frozenset[int] = frozenset()
    forced: dict[int, int] = field(default_factory=dict)  # order -> slab
    banned: frozenset[tuple[int, int]] = frozenset()  # (slab, order)
    colors: frozenset[tuple[int, int]] = frozenset()  # (slab, colour)


class Checker:
    """Works out the bound that a tree proves, in ticks: 1 / `scale` of the objective's unit."""

    def __init__(self, instance: Instance, scale: int):
        require(type(scale) is int and scale > 0, "ticks must be a positive whole number")
        self.instance, self.scale, self.leaves = instance, scale, 0
        self.order = {order.name: i for i, order in enumerate(instance.orders)}
        self.slab = {slab.name: j for j, slab in enumerate(instance.slabs)}
        self.profit = [self.ticks(order.profit) for order in instance.orders]
        self.cost = [self.ticks(slab.cost) for slab in instance.slabs]
        self.weight, self.color = instance.weight.tolist(), instance.color.tolist()
        self.capacity = instance.capacity.tolist()
        self.step = gcd(*self.profit, *self.cost) or 1  # every plan is worth a multiple of this

    def ticks(self, number: float | Decimal) -> int:
        top, bottom = Decimal(str(number)).as_integer_ratio()
        require(top * self.scale % bottom == 0, f"{number} is not a whole number of ticks")
        return top * self.scale // bottom

    def tree(self, node: dict[str, Any], case: Case) -> int:
        if "branch" in node:
            yes, no = self.answers(node["branch"], case)
            return max(self.tree(node["yes"], yes), self.tree(node["no"], no))
        if "split" in node:
            groups = [{self.slab[name] for name in part["slabs"]} for part in node["split"]]
            slabs = frozenset(self.slab.values())
            require(case == Case(), "only the root may be split")
            require(set().union(*groups) == slabs, "a split leaves out a slab")
            cases = [Case(closed=slabs - group) for group in groups]
            return sum(max(self.tree(p["tree"], c), 0) for p, c in zip(node["split"], cases))
        if "infeasible" in node:
            require(self.impossible(case), "a case that holds plans is called infeasible")
            return -self.step
        self.leaves += 1
        return self.leaf(node, case)

    def answers(self, branch: dict[str, Any], case: Case) -> tuple[Case, Case]:
        """Two cases that between them hold every plan in `case`, or a twin that is as good."""
        slabs = [self.slab[name] for name in branch["slabs"]]
        orders = [self.order[name] for name in branch["orders"]]
        require(case.closed.isdisjoint(slabs), "a branch asks about a closed slab")
        require(not self.taken(case) & set(orders), "a branch asks about a settled order")
        require(
            len({self.slab_traits(j, case) for j in slabs}) <= 1, "unlike slabs are called twins"
        )
        require(
            len({self.order_traits(i, case) for i in orders}) <= 1, "unlike orders are called twins"
        )
        yes = replace(case, used=case.used.union(slabs[:1]), served=case.served.union(orders[:1]))
        if branch["color"] is not None:
            require(not orders, "a branch asks about both a colour and an order")
            color = self.instance.color_names.index(branch["color"])
            orders = [i for i in self.candidates(slabs[0], case) if self.color[i] == color]
        elif slabs and orders:
            yes = replace(yes, forced=case.forced | {orders[0]: slabs[0]})
            color = self.color[orders[0]]
        else:
            require(slabs or orders, "a branch asks nothing")
            return yes, replace(
                case, closed=case.closed.union(slabs), dropped=case.dropped.union(orders)
            )
        no = replace(case, banned=case.banned | {(j, i) for j in slabs for i in orders})
        return replace(yes, colors=case.colors | {(slabs[0], color)}), no

    def leaf(self, node: dict[str, Any], case: Case) -> int:
        """Check that no pattern is worth more than its prices; then their sum is a bound."""
        price = {self.order[name]: self.ticks(p) for name, p in node["prices"].items()}
        require(all(p >= 0 or i in case.served for i, p in price.items()), "a price is negative")
        total = sum(price.values())
        for name, j in self.slab.items():
            if j not in case.closed:
                slab_price = self.ticks(node["slab_prices"].get(name, 0))
                require(slab_price >= 0 or j in case.used, f"slab {name!r} has a negative price")
                earns = self.slab_earns_at_most(
                    j, slab_price, price, node["rates"].get(name, 0), case
                )
                require(earns, f"slab {name!r} has a pattern that is worth more than its prices")
                total += slab_price
        if "yard" in node:
            # Only orders that fit the slabs' total weight together can all be paid for.
            refund = -self.ticks(node["yard"]["price"])
            items = [
                (self.weight[i], p) for i, p in price.items() if i not in case.served | case.dropped
            ]
            limit, rate = sum(p for _, p in items) - refund, node["yard"]["rate"]
            require(
                at_most(limit, items, [], 0, self.total_room(case), rate),
                "the yard's price is too low",
            )
            total -= refund
        return total // self.step * self.step

    def slab_earns_at_most(
        self, j: int, limit: int, price: dict[int, int], rate: float, case: Case
    ) -> bool:
        forced, reserved = self.forced_on(j, case), self.colors_on(j, case)
        limit += self.cost[j] - sum(self.profit[i] - price.get(i, 0) for i in forced)
        room = self.capacity[j] - sum(self.weight[i] for i in forced)
        classes: dict[int, list[Item]] = {}
        for i in self.candidates(j, case) - self.taken(case):
            classes.setdefault(self.color[i], []).append(
                (self.weight[i], self.profit[i] - price.get(i, 0))
            )
        free = [item for color in reserved for item in classes.pop(color, [])]
        slots = self.instance.max_colors - len(reserved)
        return at_most(limit, free, list(classes.values()), slots, room, rate)

    def impossible(self, case: Case) -> bool:
        return self.total_room(case) < 0 or any(
            sum(self.weight[i] for i in self.forced_on(j, case)) > self.capacity[j]
            or len(self.colors_on(j, case)) > self.instance.max_colors
            for j in case.used
        )

    def total_room(self, case: Case) -> int:
        room = sum(capacity for j, capacity in enumerate(self.capacity) if j not in case.closed)
        return room - sum(self.weight[i] for i in case.served)

    def candidates(self, j: int, case: Case) -> frozenset[int]:
        banned = (i for slab, i in case.banned if slab == j)
        return frozenset(self.instance.candidates[j].tolist()).difference(banned)

    def slab_traits(self, j: int, case: Case) -> object:
        rules = j in case.used, self.forced_on(j, case), self.colors_on(j, case)
        return self.capacity[j], self.cost[j], self.candidates(j, case), rules

    def order_traits(self, i: int, case: Case) -> object:
        slabs = [
            j for j in self.slab.values() if j not in case.closed and (j, i) not in case.banned
        ]
        fits = frozenset(j for j in slabs if i in self.instance.candidates[j])
        return self.weight[i], self.profit[i], self.color[i], i in case.served, fits

    @staticmethod
    def taken(case: Case) -> frozenset[int]:
        return case.dropped.union(case.forced)

    @staticmethod
    def forced_on(j: int, case: Case) -> frozenset[int]:
        return frozenset(i for i, slab in case.forced.items() if slab == j)

    @staticmethod
    def colors_on(j: int, case: Case) -> frozenset[int]:
        return frozenset(color for slab, color in case.colors if slab == j)


def at_most(
    limit: int, free: list[Item], classes: list[list[Item]], slots: int, room: int, rate: float
) -> bool:
    """Whether `limit` caps the gain of all that fits the room, from `free` and `slots` classes."""
    if room < 0 or slots < 0:
        return True
    groups = [[(w, g) for w, g in items if g > 0 and w <= room] for items in (free, *classes)]
    require(sum(g for items in groups for _, g in items) < 2**62, "the prices are too large")

    # Any rate >= 0 for weight gives a bound on the choices with a given item. Most items are ruled
    # out by that alone. The rate is only a hint: a poor one costs time, and cannot mislead.
    top, bottom = Fraction(max(rate, 0)).as_integer_ratio()
    earned = [sum(max(g * bottom - top * w, 0) for w, g in items) for items in groups]
    best = sorted(earned[1:], reverse=True)[:slots]
    spare = top * room + earned[0] + sum(best) - (limit + 1) * bottom
    for k, items in enumerate(groups):
        displaced = max(best[-1] - earned[k], 0) if k and best else 0
        groups[k] = [(w, g) for w, g in items if displaced + max(top * w - g * bottom, 0) <= spare]

    # layers[k] holds the best choices from at most k of the classes so far.
    nothing = np.zeros(1, np.int64), np.zeros(1, np.int64)
    classes = [items for items in groups[1:] if items and slots]
    layers = [with_items(nothing, groups[0], room)] * max(min(slots, len(classes)), 1)
    most = layers[0][1][-1]
    for items in classes:
        weights, gains = with_items(nothing, items, room)
        beside = layers[-1][0].searchsorted(room - weights, "right") - 1
        most = max(most, (gains + layers[-1][1][beside]).max())
        for k in range(len(layers) - 1, 0, -1):
            layers[k] = merged(layers[k], with_items(layers[k - 1], items, room))
    return int(most) <= limit


def with_items(frontier: Frontier, items: list[Item], room: int) -> Frontier:
    if room < 500 * len(items):  # then a table with an entry for every weight is quicker
        table = frontier[1][frontier[0].searchsorted(np.arange(room + 1), "right") - 1]
        for w, g in items:
            table[w:] = np.maximum(table[w:], table[:-w] + g)
        weights = np.flatnonzero(np.diff(table, prepend=-1))
        return weights, table[weights]
    for w, g in items:
        fits = frontier[0] + w <= room
        frontier = merged(frontier, (frontier[0][fits] + w, frontier[1][fits] + g))
    return frontier


def merged(a: Frontier, b: Frontier) -> Frontier:
    weights, gains = np.append(a[0], b[0]), np.append(a[1], b[1])
    order = weights.argsort(kind="stable")
    weights, gains = weights[order], np.maximum.accumulate(gains[order])
    rises = np.diff(gains, prepend=-1) > 0
    return weights[rises], gains[rises]
