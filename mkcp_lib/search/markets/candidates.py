"""The questions that an LP answers both ways, each with a guess from 0 to 1 at its importance."""

from collections import Counter, defaultdict
from math import floor

from mkcp_lib.instance import Pattern
from mkcp_lib.rules import Branch
from mkcp_lib.search.markets.finding import Market
from mkcp_lib.search.markets.relaxation import NodeLP
from mkcp_lib.search.questions import Load, Question, Total

SPLIT = 0.001  # the least share of the LP on each side of a question
VALUE_SPLIT = 0.01  # the same for a total value, which carries the LP's rounding errors


def candidates(lp: NodeLP, market: Market, ranges: bool) -> dict[Question, float]:
    """Questions on the market's slabs. Without `ranges`, none on the weight of a colour."""
    instance, step = lp.rules.instance, lp.bound.ticks.step
    prices = lp.bound.prices * instance.value_scale / step
    usage = {pattern: u for pattern, u in lp.usage.items() if pattern.slab in market}
    shares: dict[tuple[int, int], float] = defaultdict(float)  # of an order on a slab
    paid: dict[tuple[int, int], float] = defaultdict(float)  # by a slab for a colour
    for (j, orders), u in usage.items():
        for i in orders:
            shares[j, i] += u
            paid[j, instance.color.item(i)] += u * prices.item(i)
    found = _totals(lp, usage, market, paid) | _loads(lp, usage, paid, ranges)
    for (j, i), share in shares.items():
        if SPLIT < share < 1 - SPLIT and i not in lp.rules.taken:
            found[Branch((j,), (i,))] = min(share, 1 - share) * (0.01 + min(prices.item(i), 1)) / 4
    return found


def _totals(
    lp: NodeLP, usage: dict[Pattern, float], market: Market, paid: dict[tuple[int, int], float]
) -> dict[Question, float]:
    """On the market, on each slab, and on the slabs that pay for one colour."""
    step, value = lp.bound.ticks.step, dict.fromkeys(market, 0.0)
    for pattern, u in usage.items():
        value[pattern.slab] += u * lp.rules.instance.units(pattern) / step
    parts = {market, *((j,) for j in market)}
    parts |= {tuple(j for j in market if paid.get((j, c), 0) > SPLIT) for _, c in paid}
    asked = {(row.slabs, row.limit + (row.sign < 0) * step) for row in lp.rules.rows}
    found: dict[Question, float] = {}
    # A limit on all the slabs would hold the bound at a whole number, where no trial shows a fall.
    for part in sorted(parts - {(), tuple(lp.rules.open_slabs)}):
        total = sum(value[j] for j in part)
        split, at_least = min(total % 1, -total % 1), (floor(total) + 1) * step
        if split > VALUE_SPLIT and (frozenset(part), at_least) not in asked:
            found[Total(part, "value", at_least, step)] = (0.5 + split) * len(part) / len(market)
    return found


def _loads(
    lp: NodeLP, usage: dict[Pattern, float], paid: dict[tuple[int, int], float], ranges: bool
) -> dict[Question, float]:
    """Is the colour on the slab? And is there more of it than its mean? Priced colours first."""
    instance = lp.rules.instance
    spreads: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
    for (j, orders), u in usage.items():
        loads: Counter[int] = Counter()
        for i in orders:
            loads[instance.color.item(i)] += instance.weight.item(i)
        for color, load in loads.items():
            spreads[j, color].append((load, u))
    found: dict[Question, float] = {}
    for (j, color), spread in spreads.items():
        present = sum(u for _, u in spread)
        dearness = min(0.1 + paid[j, color] / present, 1)
        if SPLIT < present < 1 - SPLIT and color not in lp.rules.slabs[j].colors:
            question = Load((j,), color, 0) if ranges else Branch((j,), color=color)
            found[question] = (0.3 + min(present, 1 - present)) * dearness
        mean = floor(sum(load * u for load, u in spread) / present)
        above = sum(u for load, u in spread if load > mean)
        if ranges and SPLIT < above < present - SPLIT:
            found[Load((j,), color, mean)] = min(above, 1 - above) * dearness / 2
    return found
