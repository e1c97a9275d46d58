"""With one colour a slab, each colour is a problem of its own, as long as slabs are plentiful.

Let each colour have all the slabs to itself. The sum of their bounds is a bound, each is rounded
down on its own, and their trees add up where one tree would multiply.
"""

from collections import deque
from dataclasses import replace
from random import Random

import numpy as np

from mkcp_lib.instance import Pattern
from mkcp_lib.search.group import Group
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.progress import Progress
from mkcp_lib.search.relaxation import Relaxation
from mkcp_lib.search.tree import Search

# Colours times slabs. Each colour's problem lists every slab, so more take too long to set up.
MAX_LISTED = 500_000
PLUNGE_EVERY = 4  # turns; diving more often finds plans sooner, and proves them later


def search_by_color(pricer: SearchPricer, progress: Progress, lp: Relaxation, rng: Random) -> None:
    """Grow a tree for each colour, in turns, if the LP shows that they do not compete for slabs."""
    instance, n_colors = pricer.instance, len(pricer.instance.color_names)
    if not pricer.kinds or not instance.max_colors == 1 < n_colors <= MAX_LISTED / instance.n_slabs:
        return
    if lp.last.slab_prices.max() * pricer.ticks.scale >= 1:
        return
    prices = np.zeros(instance.n_orders, np.int64)
    prices[lp.last.best.orders] = lp.last.best.order_prices
    trees = []
    for color in range(n_colors):
        group = Group(pricer, range(instance.n_slabs), np.flatnonzero(instance.color == color))
        start = replace(lp.last, best=group.share_of(lp.last.best, prices))
        columns = group.inward(_of_color(pricer, lp.columns, color))
        search = Search(group.pricer, group.rules, Relaxation(start, columns))
        search.offer(group.inward(_of_color(pricer, progress.plan, color)))
        trees.append((color, group, search))
    progress.forests.append([search.root for *_, search in trees])
    progress.update()

    waiting = deque((1, tree) for tree in trees)
    while waiting:
        pricer.budget.check()
        turn, (color, group, search) = waiting.popleft()
        if search.done:
            continue
        if search.step() if turn % PLUNGE_EVERY else search.plunge(rng):
            progress.update(_merged(pricer, progress.plan, color, group.outward(search.plan)))
        progress.update()
        waiting.append((turn + 1, (color, group, search)))
    # A colour may have found its slabs taken, and others may have given some up since.
    for color, group, search in trees:
        pricer.budget.check()
        progress.update(_merged(pricer, progress.plan, color, group.outward(search.plan)))


def _of_color(pricer: SearchPricer, patterns: list[Pattern], color: int) -> list[Pattern]:
    return [p for p in patterns if p.orders and pricer.instance.color.item(p.orders[0]) == color]


def _merged(
    pricer: SearchPricer, plan: list[Pattern], color: int, patterns: list[Pattern]
) -> list[Pattern]:
    """The plan with these patterns for the colour, each on a free twin of its slab, if any."""
    assert pricer.kinds
    kind, old = pricer.kinds.slab, set(_of_color(pricer, plan, color))
    plan = [pattern for pattern in plan if pattern not in old]
    free: dict[int, list[int]] = {}
    for j in sorted(set(range(len(kind))).difference(j for j, _ in plan), reverse=True):
        free.setdefault(kind[j], []).append(j)
    return plan + [Pattern(free[kind[j]].pop(), on) for j, on in patterns if free.get(kind[j])]
