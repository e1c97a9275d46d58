"""The two methods that `solve` can run. Each works until its Progress or its Budget stops it."""

from collections import deque
from random import Random

from mkcp_lib.colgen import Round, Stabilisation, column_generation
from mkcp_lib.diving import dive, redive
from mkcp_lib.heuristics import completed, rounded, rounding
from mkcp_lib.instance import Pattern
from mkcp_lib.pricing.fast import FastPricer
from mkcp_lib.pricing.paper import PaperPricer
from mkcp_lib.progress import Progress
from mkcp_lib.relaxation import SLACK, SMOOTHING, Relaxation, relax
from mkcp_lib.rules import Rules
from mkcp_lib.split import split
from mkcp_lib.tree import Search

FEW_CANDIDATES = 50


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
    progress.update(dive(pricer, root, lp))
    # The groups' plans may want the same orders, so their trees can end with a gap left.
    for parts in (split(pricer, lp), [(root, lp)]):
        if parts:
            _search(pricer, progress, parts, rng)


def solve_root(pricer: FastPricer, progress: Progress) -> Relaxation:
    """Solve the pattern LP from cold.

    High prices arise where slabs have little choice, and those slabs are cheap to price. So they
    are solved first, alone. The other orders then start under a cap as low as the gap suggests.
    """
    instance, root = pricer.instance, Rules.root(pricer.instance)

    def enough(r: Round) -> bool:
        progress.update(None if r.capped else rounded(instance, r.usage, 50), r.best)
        tolerance = max(progress.gap * r.best_bound / 4, 0.01 / instance.value_scale)
        return not r.capped and r.best_bound - r.value <= tolerance

    few = [j for j, orders in enumerate(instance.candidates) if len(orders) <= FEW_CANDIDATES]
    small = root.only([*few, *pricer.parts.slabs])
    if small == root:
        return relax(pricer, root, enough=enough)
    lp = relax(pricer, small)
    prices, rough = lp.last.best.prices, int(pricer.ticks.profit.max()) // 1000
    plan = completed(pricer, root, dive(pricer, small, lp) or [], prices, rough)
    progress.update(plan)

    lp = relax(pricer, root, lp.columns + plan, prices, Stabilisation(slack=SLACK), lambda _: True)
    if enough(lp.last):
        return lp
    served = max(sum(len(pattern.orders) for pattern in plan), 1)
    caps = 2 * prices + (lp.last.best_bound - lp.last.value) / served
    steady = Stabilisation(caps, smoothing=SMOOTHING, slack=SLACK)
    return relax(pricer, root, lp.columns, prices, steady, enough)


def _search(
    pricer: FastPricer, progress: Progress, parts: list[tuple[Rules, Relaxation]], rng: Random
) -> None:
    """Take turns between the trees, and between branching and improving the plan."""
    root, budget = Rules.root(pricer.instance), pricer.budget
    searches = [Search(pricer, rules, lp) for rules, lp in parts]
    progress.forests.append([search.root for search in searches])
    queue = deque(searches)
    failures = credit = 0
    while queue:
        search = queue.popleft()
        search.offer([p for p in progress.plan if not search.rules.slabs[p.slab].closed])
        if search.done:
            continue
        rounds, value = budget.rounds, progress.value
        if credit > 0:
            progress.update(redive(pricer, search.rules, search.lp, progress.plan, rng))
            # Improving gets a share of the rounds that shrinks for as long as it fails.
            failures = 0 if progress.value > value else failures + 1
            credit -= (budget.rounds - rounds) * min(1 + failures // 10, 4)
        else:
            if search.step():
                progress.update(_merged(pricer, root, search, progress.plan))
            progress.update()
            credit += budget.rounds - rounds
        queue.append(search)


def _merged(pricer: FastPricer, root: Rules, search: Search, plan: list[Pattern]) -> list[Pattern]:
    """The plan with one group's patterns replaced. A slab that loses an order is filled anew."""
    taken = {i for pattern in search.plan for i in pattern.orders}
    others = [p for p in plan if search.rules.slabs[p.slab].closed and taken.isdisjoint(p.orders)]
    return completed(pricer, root, search.plan + others)
