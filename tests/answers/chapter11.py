from itertools import product

from answers import edited, neutral
from mkcp_lib import solve
from mkcp_lib.patterns import all_patterns, slab_patterns, solve_master


def best_value(instance, slabs):
    best = {frozenset(): 0}
    for j in slabs:
        for (served, value), p in product(list(best.items()), slab_patterns(instance, j)):
            if served.isdisjoint(p.orders):
                more = served | set(p.orders)
                best[more] = max(best.get(more, 0), value + instance.value(p))
    return max(best.values())


def lp_value(instance, slabs):
    return solve_master(instance, [p for p in all_patterns(instance) if p.slab in slabs]).value


def worth(instance, slab):
    slabs = range(instance.n_slabs)
    return best_value(instance, slabs) - best_value(instance, [j for j in slabs if j != slab])


def by_removal(instance, slab):
    kept = [j for j in range(instance.n_slabs) if j != slab]
    fewer = instance.replace(
        slabs=[instance.slabs[j] for j in kept], candidates=[instance.candidates[j] for j in kept]
    )
    return solve(instance).solution.exact_value - solve(fewer).solution.exact_value


def own_pattern(instance, slab):
    return sum(instance.value(p) for p in solve(instance).solution.patterns if p.slab == slab)


def wrong(*changes):
    return edited(worth, *changes)


OFF = neutral("Too (high|low).")
RIGHT = {"11.2": [worth, by_removal]}
WRONG = {
    "11.2": {
        "the last slab": (wrong("j != slab", "j != slabs[-1]"), OFF),
        "the first slab": (wrong("j != slab", "j != 0"), OFF),
        "the later slabs too": (wrong("j != slab", "j < slab"), OFF),
        "keeps only that slab": (wrong("j != slab", "j == slab"), OFF),
        "the LP's loss": (wrong("best_value", "lp_value"), OFF),
        "its own pattern": (own_pattern, "room elsewhere"),
        "the sign": (lambda instance, slab: -worth(instance, slab), "positive"),
        "what is left": (wrong("best_value(instance, slabs) - ", ""), "How far"),
    }
}
