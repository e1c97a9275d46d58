"""Better plans: diving, and diving again on a few slabs at a time."""

from random import Random

import numpy as np

from mkcp_lib.heuristics import worth
from mkcp_lib.instance import Pattern
from mkcp_lib.search.copies.diving import redive_with_counts
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import Relaxation, resolve

WHOLE = 0.999
PRECISION = 0.05
MOST_SLABS, TRIES = 12, 4  # in one re-dive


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
            *others, last = _one_from_each_knot(split)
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


def _one_from_each_knot(patterns: list[Pattern]) -> list[Pattern]:
    """The first of each set of patterns that are tied together by shared slabs and orders."""
    knots: list[tuple[int, set[int]]] = []
    for k, (j, orders) in enumerate(patterns):
        rows = {~j, *orders}
        tied = [knot for knot in knots if not rows.isdisjoint(knot[1])]
        knots = [knot for knot in knots if rows.isdisjoint(knot[1])]
        knots.append((min([k, *(first for first, _ in tied)]), rows.union(*(r for _, r in tied))))
    return [patterns[first] for first, _ in knots]


def redive(
    pricer: SearchPricer, rules: SearchRules, lp: Relaxation, plan: list[Pattern], rng: Random
) -> list[Pattern]:
    """Empty a few slabs that compete for the same orders, and dive on them for a better plan."""
    if pricer.kinds:
        return redive_with_counts(pricer, rules, lp, plan, rng)
    slabs = _related(rules, plan, rng.randint(2, MOST_SLABS), rng)
    kept = [pattern for pattern in plan if pattern.slab not in slabs]
    rest = rules.only(slabs).without(kept)
    beat = worth(pricer.instance, plan) - worth(pricer.instance, kept)
    columns = [pattern for pattern in lp.columns if pattern.slab in slabs]
    lp = resolve(pricer, rest, lp._replace(columns=columns), beat, PRECISION)
    found = dive(pricer, rest, lp, beat, TRIES, rng)
    return plan if found is None else kept + found


def _related(rules: SearchRules, plan: list[Pattern], size: int, rng: Random) -> set[int]:
    """Slabs that are each likely to hold orders which one of the others could use."""
    instance, on = rules.instance, dict(plan)
    chosen = [rng.choice(rules.open_slabs)]
    while len(chosen) < min(size, len(rules.open_slabs)):
        wanted = np.zeros(instance.n_orders, bool)
        wanted[instance.candidates[rng.choice(chosen)]] = True
        rest = [j for j in rules.open_slabs if j not in chosen]
        ties = [wanted[list(on.get(j, instance.candidates[j]))].sum() + 0.01 for j in rest]
        chosen += rng.choices(rest, ties)
    return set(chosen)
