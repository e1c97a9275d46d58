"""The default method. It works until its Progress or its Budget stops it."""

from random import Random

from mkcp_lib.heuristics import fill, rounded
from mkcp_lib.instance import Pattern
from mkcp_lib.search.diving import redive
from mkcp_lib.search.exchange import exchange
from mkcp_lib.search.pricer import SearchPricer, completed
from mkcp_lib.search.progress import Progress
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import Relaxation
from mkcp_lib.search.root import solve_root
from mkcp_lib.search.split import split
from mkcp_lib.search.tree import Search

SHARES = {"plunge": 2, "branch": 6, "redive": 2, "exchange": 1}  # of the pricing work


def branch_and_price(progress: Progress, rng: Random) -> None:
    """The root LP, and then trees: one for each group of slabs, or one for them all."""
    pricer, root = (
        SearchPricer(progress.instance, progress.budget),
        SearchRules.root(progress.instance),
    )
    lp = solve_root(pricer, progress)
    if not lp.last.capped:
        progress.update(completed(pricer, root, rounded(progress.instance, lp.last.usage, 200)))
    groups = split(pricer, lp, progress.gap / 4)
    # The groups' plans may want the same orders, so their trees can end with a gap left.
    for parts in (groups, [(root, lp)]):
        if parts:
            _search(pricer, progress, parts, rng)


def _search(
    pricer: SearchPricer,
    progress: Progress,
    parts: list[tuple[SearchRules, Relaxation]],
    rng: Random,
) -> None:
    """Share the work among the trees, and between branching and improving the plan."""
    searches = [Search(pricer, rules, lp) for rules, lp in parts]
    progress.forests.append([search.root for search in searches])
    progress.update()
    # Each turn goes to the task that has had the least work for the gap that it could close.
    spent = {
        (search, task): _handicap(task, pricer.size(search.rules))
        for search in searches
        for task in SHARES
    }
    for search in searches:
        search.offer(_inside(search, progress.plan))
    seen = dict.fromkeys(searches, progress.plan)
    while spent:
        search, task = turn = min(spent, key=lambda turn: spent[turn] / max(turn[0].gap, 1))
        if seen[search] is not progress.plan:
            seen[search] = progress.plan
            search.offer(_inside(search, progress.plan))
        if search.done:
            del spent[turn]
            continue
        work, plan = pricer.work, progress.plan
        if task == "redive":
            plan = redive(pricer, search.rules, search.lp, plan, rng)
        elif task == "exchange":
            plan = exchange(pricer, search.rules, search.lp.last.best.prices, plan, rng)
        elif search.step() if task == "branch" else search.plunge(rng):
            plan = _merged(search, plan)
        progress.update(None if plan is progress.plan else plan)
        spent[turn] += (1 + pricer.work - work) / SHARES[task]


def _handicap(task: str, round_work: int) -> float:
    """Work charged in advance. Small trees are soon finished, so local search starts late."""
    return round_work if task == "branch" else 10 * round_work + 100_000


def _inside(search: Search, plan: list[Pattern]) -> list[Pattern]:
    return [pattern for pattern in plan if not search.rules.slabs[pattern.slab].closed]


def _merged(search: Search, plan: list[Pattern]) -> list[Pattern]:
    """The plan with one group's patterns replaced. A slab that loses an order is filled anew."""
    taken = {i for pattern in search.plan for i in pattern.orders}
    others = [pattern for pattern in plan if search.rules.slabs[pattern.slab].closed]
    robbed = {pattern.slab for pattern in others if not taken.isdisjoint(pattern.orders)}
    kept = search.plan + [pattern for pattern in others if pattern.slab not in robbed]
    if robbed:
        kept += fill(
            search.pricer, SearchRules.root(search.rules.instance).only(robbed).without(kept)
        )
    return kept
