"""Local search guided by the LP's prices.

One slab chooses its pattern afresh, and may take orders from others, which then choose afresh in
turn. Among plans of equal value the search drifts towards those that leave dear orders unserved:
they are the ones from which some slab can gain.
"""

from random import Random

import numpy as np

from mkcp_lib.heuristics import worth
from mkcp_lib.instance import Floats, Pattern
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import SearchRules

THRIFT = 0.6  # the share of an order's price that a slab minds
NOISE, FEE, DRIFT, SLACK = 0.15, 0.3, 0.25, 0.5  # each as a multiple of the typical price
LONGEST_CHAIN = 5
NOBODY = -1


def exchange(
    pricer: SearchPricer, rules: SearchRules, prices: Floats, plan: list[Pattern], rng: Random
) -> list[Pattern]:
    """The plan after one chain of exchanges among the open slabs, or the plan as it was."""
    pricer.budget.start_round()
    instance, ticks = pricer.instance, pricer.ticks
    price, dice = ticks.of_prices(prices), np.random.default_rng(rng.getrandbits(32))
    typical = float(np.median(price[price > 0])) if price.any() else ticks.per_unit
    on = {pattern.slab: pattern for pattern in plan}
    owner = np.full(instance.n_orders, NOBODY)
    for j, held in plan:
        owner[list(held)] = j
    closed = np.array([rule.closed for rule in rules.slabs] + [False])  # the last is NOBODY's

    waiting, moves = [rng.choice(rules.open_slabs)], 0
    gain = np.zeros(instance.n_orders, np.int64)
    while waiting:
        j, moves = waiting.pop(), moves + 1
        owner[owner == j] = NOBODY
        orders = instance.candidates[j]
        owned = owner[orders] != NOBODY
        thrift = rng.uniform(THRIFT, 1) if moves == 1 else THRIFT
        fee = rng.uniform(0.3, 2) * FEE * moves**2 * owned  # taking from others gets dearer
        whim = typical * (NOISE * dice.standard_normal(len(orders)) - fee)
        gain[orders] = ticks.profit[orders] - thrift * price[orders] + whim
        gain[orders[closed[owner[orders]] if moves < LONGEST_CHAIN else owned]] = 0
        ((pattern, _, _),) = pricer.offers([j], price, gain, rules, int(SLACK * typical))
        on[j] = pattern if instance.units(pattern) > 0 else Pattern(j, ())
        waiting += sorted(set(owner[list(on[j].orders)].tolist()) - {NOBODY, *waiting})
        owner[list(on[j].orders)] = j

    changed = [pattern for pattern in on.values() if pattern.orders]
    gained = worth(instance, changed) - worth(instance, plan)
    spent = price[owner != NOBODY].sum() - sum(price[list(held)].sum() for _, held in plan)
    thrifty = spent <= DRIFT * typical * rng.expovariate(1)
    return changed if gained > 0 or (gained == 0 and thrifty) else plan
