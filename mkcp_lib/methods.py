"""The two methods that `solve` can run. Each works until its Progress or its Budget stops it."""

from random import Random

from mkcp_lib.colgen import column_generation
from mkcp_lib.diving import dive, redive
from mkcp_lib.exchange import exchange
from mkcp_lib.heuristics import completed, rounded, rounding
from mkcp_lib.instance import Pattern
from mkcp_lib.pricing.fast import FastPricer
from mkcp_lib.pricing.paper import PaperPricer
from mkcp_lib.progress import Progress
from mkcp_lib.relaxation import Relaxation
from mkcp_lib.root import solve_root
from mkcp_lib.rules import Rules
from mkcp_lib.split import split
from mkcp_lib.tree import Search

SHARES = {"branch": 3, "redive": 4, "exchange": 1}  # of the pricing work


def paper(progress: Progress, rng: Random) -> None:
    """The algorithm as published: an empty master, rounding in every round, and no branching."""
    instance, budget = progress.instance, progress.budget
    for r in column_generation(instance, PaperPricer(instance, budget), budget=budget):
        progress.update(list(rounding(instance, r.usage).patterns), r.best)


def branch_and_price(progress: Progress, rng: Random) -> None:
    """The root LP, a dive, and then trees: one for each group of slabs, or one for them all."""
    pricer, root = FastPricer(progress.instance, progress.budget), Rules.root(progress.instance)
    lp = solve_root(pricer, progress)
    progress.update(completed(pricer, root, rounded(progress.instance, lp.last.usage, 200)))
    groups = split(pricer, lp)
    # The groups' plans may want the same orders, so their trees can end with a gap left.
    for parts in (groups, [(root, lp)]):
        if parts:
            _search(pricer, progress, parts, rng)


def _search(
    pricer: FastPricer, progress: Progress, parts: list[tuple[Rules, Relaxation]], rng: Random
) -> None:
    """Share the work among the trees, and between branching and improving the plan."""
    searches = [Search(pricer, rules, lp) for rules, lp in parts]
    progress.forests.append([search.root for search in searches])
    progress.update()
    for search in searches:
        search.offer(_inside(search, progress.plan))
        if not search.done and search.offer(dive(pricer, search.rules, search.lp) or []):
            progress.update(_merged(search, progress.plan))

    spent = {(search, task): 0.0 for search in searches for task in SHARES}
    while spent:
        search, task = turn = min(spent, key=spent.__getitem__)
        search.offer(_inside(search, progress.plan))
        if search.done:
            del spent[turn]
            continue
        work, gap = pricer.work, progress.bound - progress.value
        if task == "redive":
            progress.update(redive(pricer, search.rules, search.lp, progress.plan, rng))
        elif task == "exchange":
            prices = search.lp.last.best.prices
            progress.update(exchange(pricer, search.rules, prices, progress.plan, rng))
        else:
            progress.update(_merged(search, progress.plan) if search.step() else None)
        spent[turn] += (1 + pricer.work - work) / SHARES[task]
        if progress.bound - progress.value < gap:  # what has just paid gets more turns
            spent[turn] *= 0.8


def _inside(search: Search, plan: list[Pattern]) -> list[Pattern]:
    return [pattern for pattern in plan if not search.rules.slabs[pattern.slab].closed]


def _merged(search: Search, plan: list[Pattern]) -> list[Pattern]:
    """The plan with one group's patterns replaced. A slab that loses an order is filled anew."""
    taken = {i for pattern in search.plan for i in pattern.orders}
    others = [p for p in plan if search.rules.slabs[p.slab].closed and taken.isdisjoint(p.orders)]
    return completed(search.pricer, Rules.root(search.rules.instance), search.plan + others)
