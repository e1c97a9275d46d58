"""Local search by ejection chains, guided by the LP's prices.

One slab chooses its pattern afresh, and may take orders from others, which then choose afresh in
turn. Among plans of equal value the search drifts towards those that leave dear orders unserved:
they are the ones from which some slab can gain.
"""

from random import Random

import numpy as np

from mkcp_lib.heuristics import worth
from mkcp_lib.instance import Floats, Pattern
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.progress import NOBODY, holders
from mkcp_lib.search.questions import SearchRules

PRICE_WEIGHT = 0.6  # the share of an order's price that a slab minds; at 0 it is purely greedy
LONGEST_CHAIN = 5  # a longer chain reaches further, and seldom ends in a plan as good
# The rest are multiples of the median price.
NOISE = 0.15  # on each gain; more gives more varied patterns, and worse ones
EJECTION_PENALTY = 0.3  # for taking another slab's order; more makes chains shorter
TEMPERATURE = 0.25  # how much more a plan of equal value may use up in prices, as in annealing
SLACK = 0.5  # in pricing; more makes a move quicker, and its pattern worse


def exchange(
    pricer: SearchPricer, rules: SearchRules, prices: Floats, plan: list[Pattern], rng: Random
) -> list[Pattern]:
    """The plan after one chain of exchanges among the open slabs, or the plan as it was."""
    pricer.budget.start_round()
    instance, ticks = pricer.instance, pricer.ticks
    price, dice = ticks.of_prices(prices), np.random.default_rng(rng.getrandbits(32))
    typical = float(np.median(price[price > 0])) if price.any() else ticks.per_unit
    before = {pattern.slab: pattern for pattern in plan}
    holder = holders(instance, plan)
    available = np.ones(instance.n_orders, bool)
    available[list(rules.taken)] = False

    after: dict[int, Pattern] = {}
    waiting, moves = [rng.choice(rules.open_slabs)], 0
    gain = np.zeros(instance.n_orders, np.int64)
    while waiting:
        j, moves = waiting.pop(), moves + 1
        holder[holder == j] = NOBODY
        orders = instance.candidates[j]
        held = holder[orders] != NOBODY
        weight = rng.uniform(PRICE_WEIGHT, 1) if moves == 1 else PRICE_WEIGHT
        penalty = rng.uniform(0.3, 2) * EJECTION_PENALTY * moves**2 * held
        noise = NOISE * dice.standard_normal(len(orders))
        gain[orders] = ticks.profit[orders] - weight * price[orders] + typical * (noise - penalty)
        gain[orders] *= available[orders] & ~(held & (moves >= LONGEST_CHAIN))
        pattern = pricer.offers([j], price, gain, rules, int(SLACK * typical))[0].pattern
        after[j] = pattern if instance.units(pattern) > 0 else Pattern(j, ())
        waiting += sorted(set(holder[list(after[j].orders)].tolist()) - {NOBODY, *waiting})
        holder[list(after[j].orders)] = j

    old = [before.pop(j) for j in after if j in before]
    new = [pattern for pattern in after.values() if pattern.orders]
    gained = worth(instance, new) - worth(instance, old)
    paid_new, paid_old = (sum(price[list(on)].sum() for _, on in some) for some in (new, old))
    accepted = paid_new - paid_old <= TEMPERATURE * typical * rng.expovariate(1)
    return [*before.values(), *new] if gained > 0 or (gained == 0 and accepted) else plan
