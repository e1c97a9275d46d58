"""The bound that a tree proves: its branches must leave nothing out, and its leaves must hold."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from math import gcd, isfinite
from typing import Any, NamedTuple

from mkcp_lib.instance import Instance
from mkcp_lib.verifier.knapsack import Item, Ranged, at_most, require


class Total(NamedTuple):
    """sign x (total - limit) >= 0, for the slabs' count in use or their value."""

    slabs: frozenset[int]
    measure: str
    sign: int
    limit: int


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
    totals: tuple[Total, ...] = ()
    ranges: frozenset[tuple[int, int, int, int]] = frozenset()  # (slab, colour, least, most)


def limits(branch: dict[str, Any], step: int) -> tuple[int, int]:
    """The limits of "yes" and of "no", if no multiple of `step` lies between them."""
    at_least, at_most = branch["at_least"], branch["at_most"]
    require(type(at_least) is type(at_most) is int, "a branch's limits must be whole numbers")
    require((at_most // step + 1) * step >= at_least, "there is a gap between a branch's answers")
    return at_least, at_most


class Checker:
    """Works out the bound that a tree proves, in ticks: 1 / `scale` of the objective's unit."""

    def __init__(self, instance: Instance, scale: int):
        require(type(scale) is int and scale > 0, "ticks must be a positive whole number")
        self.instance, self.scale, self.leaves = instance, scale, 0
        self.order = {order.name: i for i, order in enumerate(instance.orders)}
        self.slab = {slab.name: j for j, slab in enumerate(instance.slabs)}
        self.per_unit, rest = divmod(scale, instance.value_scale)
        require(rest == 0, "a profit or a cost is not a whole number of ticks")
        self.profit, self.cost = instance.profit_units.tolist(), instance.cost_units.tolist()
        self.weight, self.color = instance.weight.tolist(), instance.color.tolist()
        self.capacity = instance.capacity.tolist()
        # Every plan is worth a multiple of this.
        self.step = (gcd(*self.profit, *self.cost) or 1) * self.per_unit

    def ticks(self, number: float | Decimal) -> int:
        require(
            type(number) in (int, float, Decimal) and isfinite(number),
            f"{number!r} is not a number",
        )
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
        require(case.closed.isdisjoint(slabs), "a branch asks about a closed slab")
        if "total" in branch:
            return self.total_answers(branch, frozenset(slabs), case)
        require(
            len({self.slab_traits(j, case) for j in slabs}) <= 1, "unlike slabs are called twins"
        )
        if "at_least" in branch:
            return self.load_answers(branch, slabs, case)
        orders = [self.order[name] for name in branch["orders"]]
        require(not self.taken(case) & set(orders), "a branch asks about a settled order")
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

    def total_answers(
        self, branch: dict[str, Any], slabs: frozenset[int], case: Case
    ) -> tuple[Case, Case]:
        measure = branch["total"]
        step = {"count": 1, "value": self.step // self.per_unit}[measure]
        at_least, at_most = limits(branch, step)
        yes, no = Total(slabs, measure, 1, at_least), Total(slabs, measure, -1, at_most)
        return replace(case, totals=(*case.totals, yes)), replace(case, totals=(*case.totals, no))

    def load_answers(
        self, branch: dict[str, Any], slabs: list[int], case: Case
    ) -> tuple[Case, Case]:
        """The first slab carries at least so much of the colour, or each one at most so much."""
        at_least, at_most = limits(branch, 1)
        require(at_least > 0, "a branch asks for no weight at all")
        first, color = slabs[0], self.instance.color_names.index(branch["color"])
        yes = replace(
            case,
            used=case.used | {first},
            colors=case.colors | {(first, color)},
            ranges=case.ranges | {(first, color, at_least, self.capacity[first])},
        )
        return yes, replace(case, ranges=case.ranges | {(j, color, 0, at_most) for j in slabs})

    def leaf(self, node: dict[str, Any], case: Case) -> int:
        """Check that no pattern is worth more than its prices; then their sum is a bound."""
        price = {self.order[name]: self.ticks(p) for name, p in node["prices"].items()}
        require(all(p >= 0 or i in case.served for i, p in price.items()), "a price is negative")
        total = sum(price.values())
        # Adding multiplier x (total - limit) to the objective loses no plan of this case anything.
        multipliers = node.get("multipliers", [0] * len(case.totals))
        paid = list(zip(case.totals, multipliers, strict=True))
        for row, multiplier in paid:
            require(type(multiplier) is int, f"the multiplier {multiplier!r} is not a whole number")
            require(multiplier * row.sign >= 0, "a multiplier has the wrong sign")
            total -= multiplier * row.limit
        for name, j in self.slab.items():
            if j not in case.closed:
                slab_price = self.ticks(node["slab_prices"].get(name, 0))
                require(slab_price >= 0 or j in case.used, f"slab {name!r} has a negative price")
                pay = {"count": 0, "value": self.per_unit}
                for row, multiplier in paid:
                    pay[row.measure] += multiplier * (j in row.slabs)
                limit, rate = slab_price - pay["count"], node["rates"].get(name, 0)
                earns = self.slab_earns_at_most(j, limit, pay["value"], price, rate, case)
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
        self, j: int, limit: int, per_unit: int, price: dict[int, int], rate: float, case: Case
    ) -> bool:
        """Whether `limit` caps its patterns' values, at `per_unit` ticks a unit, less prices."""

        def gain(i: int) -> int:
            return self.profit[i] * per_unit - price.get(i, 0)

        forced, reserved = self.forced_on(j, case), self.colors_on(j, case)
        limit += self.cost[j] * per_unit - sum(map(gain, forced))
        room = self.capacity[j] - sum(self.weight[i] for i in forced)
        classes: dict[int, list[Item]] = {}
        for i in self.candidates(j, case) - self.taken(case):
            classes.setdefault(self.color[i], []).append((self.weight[i], gain(i)))
        ranged = []
        for color, (least, most) in self.ranges_on(j, case).items():
            load = sum(self.weight[i] for i in forced if self.color[i] == color)
            items = classes.pop(color, [])
            ranged.append(Ranged(items, least - load, most - load, color in reserved))
        free = [item for color in reserved for item in classes.pop(color, [])]
        slots = self.instance.max_colors - len(reserved)
        return at_most(limit, free, list(classes.values()), slots, room, rate, ranged)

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
        ranges = frozenset(self.ranges_on(j, case).items())
        totals = tuple(j in row.slabs for row in case.totals)
        return self.capacity[j], self.cost[j], self.candidates(j, case), rules, totals, ranges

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

    @staticmethod
    def ranges_on(j: int, case: Case) -> dict[int, tuple[int, int]]:
        """The least and the most of each colour that has been asked about."""
        ranges: dict[int, tuple[int, int]] = {}
        for slab, color, least, most in case.ranges:
            if slab == j:
                low, high = ranges.get(color, (least, most))
                ranges[color] = max(low, least), min(high, most)
        return ranges
