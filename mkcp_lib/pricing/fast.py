"""The default pricer: any K, any weights, any branching rules."""

from mkcp_lib.budget import Budget
from mkcp_lib.instance import Floats, Instance, Ints, Pattern
from mkcp_lib.pricing.base import Offer, Ticks
from mkcp_lib.pricing.knapsack import FREE, Fill, Knapsack, best_fills
from mkcp_lib.pricing.parts import Parts
from mkcp_lib.rules import Rules, SlabRules

OVERHEAD = 100  # what any call costs, as a number of orders looked at


class FastPricer:
    """Prices slabs with small colours all at once, and the others by dynamic programming."""

    def __init__(self, instance: Instance, budget: Budget | None = None):
        self.instance, self.budget = instance, budget or Budget()
        self.ticks = Ticks(instance)
        self.parts = Parts(instance)
        self.work = 0  # orders looked at: a measure of effort that does not depend on the clock
        kinds: dict[bytes, int] = {}
        self._kind = [kinds.setdefault(c.tobytes(), len(kinds)) for c in instance.candidates]
        self._last: dict[int, tuple[object, list[Fill]]] = {}

    def __call__(self, prices: Ints, slab_prices: Floats, rules: Rules, slack: int) -> list[Offer]:
        gain = self.gains(prices, rules)
        self.work += OVERHEAD * (5 + len(rules.open_slabs) // 4)  # mostly the master's
        quick = self.parts.best(gain) if len(rules.open_slabs) > len(self.parts.slabs) / 10 else {}
        offers = []
        families: dict[object, list[int]] = {}
        for j in rules.open_slabs:
            rule = rules.slabs[j]
            if j in quick and not (rule.colors or rule.banned):
                offers.append(self._offer(j, *quick[j], 0.0, prices, rule))
            else:
                families.setdefault((self._kind[j], rule), []).append(j)
        for slabs in families.values():
            offers += self.offers(slabs, prices, gain, rules, slack)
        return offers

    def size(self, rules: Rules) -> int:
        """About the work of one round."""
        return sum(OVERHEAD + len(self.instance.candidates[j]) for j in rules.open_slabs)

    def gains(self, prices: Ints, rules: Rules) -> Ints:
        """Profit less price, and nothing for an order that is spoken for."""
        gain = self.ticks.profit - prices
        gain[list(rules.taken)] = 0
        return gain

    def offers(
        self, slabs: list[int], prices: Ints, gain: Ints, rules: Rules, slack: int = 0
    ) -> list[Offer]:
        """Price slabs that share their candidates and their rules, and so can share one table."""
        instance, rule = self.instance, rules.slabs[slabs[0]]
        self.work += OVERHEAD + len(instance.candidates[slabs[0]])
        rooms = [rules.room(j) for j in slabs]
        orders = instance.candidates[slabs[0]]
        orders = orders[(gain[orders] > 0) & (instance.weight[orders] <= max(rooms))]
        if rule.banned:
            orders = orders[[i not in rule.banned for i in orders.tolist()]]
        color, slots = instance.color[orders], instance.max_colors - len(rule.colors)
        for reserved in rule.colors:
            color[color == reserved] = FREE
        if slots == 0:
            orders, color = orders[color == FREE], color[color == FREE]

        question = (rooms, rule.colors, orders.tobytes(), gain[orders].tobytes())
        asked, fills = self._last.get(slabs[0], (None, []))
        if asked != question or any(
            f.ceiling - slack > gain[orders[f.chosen]].sum() for f in fills
        ):
            knapsack = Knapsack(instance.weight[orders], gain[orders], color, slots)
            fills = best_fills(knapsack, rooms, self.budget, slack)
            self._last[slabs[0]] = question, fills
        return [
            self._offer(j, orders[fill.chosen].tolist(), fill.ceiling, fill.rate, prices, rule)
            for j, fill in zip(slabs, fills)
        ]

    def _offer(
        self, j: int, orders: list[int], gain: int, rate: float, prices: Ints, rule: SlabRules
    ) -> Offer:
        forced = sum(self.ticks.profit.item(i) - prices.item(i) for i in rule.forced)
        pattern = Pattern(j, tuple(sorted(rule.forced.union(orders))))
        return Offer(pattern, gain + forced - self.ticks.cost.item(j), rate)


def best_pattern(
    instance: Instance, slab: int, prices: Floats, rules: Rules | None = None
) -> Pattern:
    """The slab's pattern with the greatest profit less prices; empty if no order gains anything."""
    pricer, rules = FastPricer(instance), rules or Rules.root(instance)
    ticks = pricer.ticks.of_prices(prices, rules.served)
    return pricer.offers([slab], ticks, pricer.gains(ticks, rules), rules)[0].pattern
