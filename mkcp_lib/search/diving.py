"""Better plans: diving, and diving again on a few slabs at a time."""

from random import Random

import numpy as np

from mkcp_lib.heuristics import worth
from mkcp_lib.instance import Pattern
from mkcp_lib.search.copies.diving import redive_with_counts
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import Relaxation, resolve

WHOLE = 0.999  # a pattern used more than this is cut without a second look
# Each step's LP is solved to this share of the slack in its bound. Less steers better, slower.
PRECISION = 0.05
# A re-dive's most slabs, and patterns tried a step. More find plans further off, at more cost.
MOST_SLABS, TRIES = 12, 4


def dive(
    pricer: SearchPricer,
    rules: SearchRules,
    lp: Relaxation,
    beat: int = -1,
    tries: int = 1,
    rng: Random | None = None,
) -> list[Pattern] | None:
    """Cut a pattern that the LP uses, solve the rest again, and so on to a plan.

    The slab with the least choice goes first, while the others can still make up for it. Of up to
    `tries` patterns, the one that costs the bound least is cut. The dive gives up once the bound
    shows that the plan cannot be worth more than `beat`.
    """
    instance, rng = pricer.instance, rng or Random(0)
    choice = {
        j: len(instance.candidates[j]) * instance.capacity.item(j) * rng.uniform(0.5, 1.5)
        for j in rules.open_slabs
    }
    plan: list[Pattern] = []

    def bound(cut: list[Pattern], rest: Relaxation) -> float:
        return worth(instance, cut) + rest.last.best_bound * instance.value_scale

    while lp.last.best.units > beat - worth(instance, plan):
        usage = lp.last.usage
        whole = [p for p, u in usage.items() if u > WHOLE]
        split = sorted(usage.keys() - whole, key=lambda p: (choice[p.slab], -usage[p], p))
        if not split:
            plan += whole
            return plan if worth(instance, plan) > beat else None
        if tries == 1:  # no need to look back, so unrelated patterns can be cut in one step
            *others, last = _first_of_each_component(split)
            whole, split = whole + others, [last]
        margin = bound(plan, lp) - beat - 1
        outcomes = []
        for pattern in split[:tries]:
            cut = [*plan, *whole, pattern]
            rest = resolve(
                pricer,
                rules.without(cut),
                lp,
                beat - worth(instance, cut),
                PRECISION if beat >= 0 else 1e-6,
            )
            outcomes.append((cut, rest))
            if bound(cut, rest) >= bound(plan, lp) - margin / 10:
                break
        plan, lp = max(outcomes, key=lambda outcome: bound(*outcome))
    return None


def _first_of_each_component(patterns: list[Pattern]) -> list[Pattern]:
    """The first of each connected component: patterns that are linked by slabs and orders."""
    first = list(range(len(patterns)))  # a union-find forest
    holder: dict[int, int] = {}

    def root(k: int) -> int:
        while first[k] != k:
            first[k] = first[first[k]]
            k = first[k]
        return k

    for k, (j, orders) in enumerate(patterns):
        for row in (~j, *orders):
            low, high = sorted((root(k), root(holder.setdefault(row, k))))
            first[high] = low
    last = {root(k): k for k in range(len(patterns))}
    return [patterns[k] for k in sorted(last, key=last.__getitem__)]


def redive(
    pricer: SearchPricer, rules: SearchRules, lp: Relaxation, plan: list[Pattern], rng: Random
) -> list[Pattern]:
    """Empty a few slabs that compete for the same orders, and dive on them for a better plan."""
    if pricer.kinds:
        return redive_with_counts(pricer, rules, lp, plan, rng)
    slabs = _related(pricer, rules, plan, rng.randint(2, MOST_SLABS), rng)
    kept = [pattern for pattern in plan if pattern.slab not in slabs]
    rest = rules.only(slabs).without(kept)
    beat = worth(pricer.instance, plan) - worth(pricer.instance, kept)
    columns = [pattern for pattern in lp.columns if pattern.slab in slabs]
    lp = resolve(pricer, rest, lp._replace(columns=columns), beat, PRECISION)
    found = dive(pricer, rest, lp, beat, TRIES, rng)
    return plan if found is None else kept + found


def _related(
    pricer: SearchPricer, rules: SearchRules, plan: list[Pattern], size: int, rng: Random
) -> set[int]:
    """Slabs that are each likely to hold orders which one of the others could use."""
    instance, on = rules.instance, dict(plan)
    chosen = [rng.choice(rules.open_slabs)]
    while len(chosen) < min(size, len(rules.open_slabs)):
        pricer.budget.check()
        wanted = np.zeros(instance.n_orders, bool)
        wanted[instance.candidates[rng.choice(chosen)]] = True
        rest = [j for j in rules.open_slabs if j not in chosen]
        ties = [wanted[list(on.get(j, instance.candidates[j]))].sum() + 0.01 for j in rest]
        chosen += rng.choices(rest, ties)
    return set(chosen)
