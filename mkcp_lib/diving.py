"""Better plans: diving, and diving again on a few slabs at a time."""

from random import Random

import numpy as np

from mkcp_lib.heuristics import worth
from mkcp_lib.instance import Pattern
from mkcp_lib.pricing.fast import FastPricer
from mkcp_lib.relaxation import Relaxation, again
from mkcp_lib.rules import YARD, Rules


def dive(
    pricer: FastPricer, rules: Rules, lp: Relaxation, beat: int = -1, rng: Random | None = None
) -> list[Pattern] | None:
    """Cut the pattern that the LP uses most, solve the rest again, and so on to a plan.

    Gives up once the bound shows that the plan cannot be worth more than `beat`.
    """
    instance = pricer.instance
    plan: list[Pattern] = []
    while lp.last.best.units > beat - worth(instance, plan):
        usage = {p: u for p, u in lp.last.usage.items() if p.slab != YARD}
        if not usage:
            return plan
        cut = [pattern for pattern, u in usage.items() if u > 0.999]
        if len(cut) < len(usage):
            noise = rng.random if rng else lambda: 0.0
            split = [pattern for pattern, u in usage.items() if u <= 0.999]
            cut.append(max(split, key=lambda pattern: usage[pattern] * (1 + noise())))
        plan += cut
        rules = rules.without(cut)
        lp = again(pricer, rules, lp, beat - worth(instance, plan), 0.1 if beat >= 0 else 1e-6)
    return None


def redive(
    pricer: FastPricer, rules: Rules, lp: Relaxation, plan: list[Pattern], rng: Random
) -> list[Pattern]:
    """Empty a few slabs that compete for the same orders and dive on them. No worse a plan results.

    An equally good plan is taken too, since the next neighbourhood may do more with it.
    """
    slabs = _related(rules, plan, rng)
    kept = [pattern for pattern in plan if pattern.slab not in slabs]
    rest = rules.only(slabs).without(kept)
    beat = worth(pricer.instance, plan) - worth(pricer.instance, kept) - 1
    columns = [pattern for pattern in lp.columns if pattern.slab in slabs]
    found = dive(pricer, rest, again(pricer, rest, lp._replace(columns=columns), beat), beat, rng)
    return plan if found is None else kept + found


def _related(rules: Rules, plan: list[Pattern], rng: Random) -> set[int]:
    """A few slabs, each likely to hold orders that one of the others could use."""
    instance, slabs = rules.instance, rules.open_slabs
    on = dict(plan)
    chosen = [rng.choice(slabs)]
    for _ in range(min(rng.randint(2, 8), len(slabs)) - 1):
        wanted = np.zeros(instance.n_orders, bool)
        wanted[instance.candidates[rng.choice(chosen)]] = True
        rest = [j for j in slabs if j not in chosen]
        ties = [wanted[list(on.get(j, instance.candidates[j]))].sum() + 0.01 for j in rest]
        chosen += rng.choices(rest, ties)
    return set(chosen)
