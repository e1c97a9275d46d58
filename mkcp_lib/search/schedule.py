"""The default method. It works until its Progress or its Budget stops it."""

from collections.abc import Callable
from dataclasses import replace
from heapq import heapify, heappop, heapreplace
from math import inf
from operator import attrgetter
from random import Random

import numpy as np

from mkcp_lib.instance import Pattern
from mkcp_lib.search.copies.colors import search_by_color
from mkcp_lib.search.diving import redive
from mkcp_lib.search.first_fit import first_fit
from mkcp_lib.search.group import Group
from mkcp_lib.search.markets.closing import Closing
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.progress import NOBODY, Progress
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import Relaxation
from mkcp_lib.search.repair import merge, restore
from mkcp_lib.search.root import solve_root
from mkcp_lib.search.split import split
from mkcp_lib.search.tree import Node, Search
from mkcp_lib.search.weight_bound import best_rate, weight_bound

# Each task's share of a group's pricing work. "branch" and "prove" lower the bound; the rest seek
# plans. The last two are the market search's.
SHARES = {"plunge": 2, "branch": 6, "redive": 2, "prove": 5, "build": 5}
# The market search takes over a group whose gap is within so many steps of the objective's grid,
# once the other tasks have had so many rounds, and so much work more, for each share. Sooner
# delays their quick successes.
NARROW, MARKET_WAIT, MARKET_WORK = 12, 8, 200_000
# From then on their work counts so many times, if the group has a rich market, in which plain
# branching gets lost. Less keeps more of them in reserve.
SIDELINED = 15
# Branching has a head start of so many rounds, and so much work more; a tenth of it on plunging. A
# longer one finishes more small trees undisturbed, and delays the plan that a large tree needs.
HEAD_START_ROUNDS, HEAD_START_WORK = 10, 100_000
# The share of the root's gap that a first split may give up. More parts the slabs that are cheap to
# branch on from the rest more often, and more often needs a second, exact split afterwards.
LOOSE_SPLIT = 0.01
# Before a slow root LP, trees on a rough one go for this gap, with the work of so many rounds of
# pricing. A smaller gap or more work makes a better early answer, and a later exact one.
ROUGH_GAP, ROUGH_ROUNDS = 0.001, 30


def branch_and_price(progress: Progress, rng: Random) -> None:
    """The root LP, and then trees: one for each group of slabs, or one for them all."""
    _first_answer(progress)
    pricer = SearchPricer(progress.instance, progress.budget)
    lp = solve_root(pricer, progress, lambda rough: _rough_answer(pricer, progress, rough, rng))
    search_by_color(pricer, progress, lp, rng)
    # The groups' plans may want the same orders, so their trees can end with a gap left.
    before: list[list[int]] = []
    for loss in dict.fromkeys([_allowance(progress), 0]):
        if not (groups := split(pricer, lp, progress.gap / 4, loss)):
            break
        if (slabs := [group.slabs for group, _ in groups]) != before:
            _search(pricer, progress, groups, rng)
            before = slabs
    _search(pricer, progress, [(Group(pricer, range(pricer.instance.n_slabs)), lp)], rng)


def _first_answer(progress: Progress) -> None:
    """A plan and a bound that take no LP and no knapsack, for when those would take too long."""
    instance, budget = progress.instance, progress.budget
    progress.update(first_fit(instance, budget))
    budget.check()
    progress.update(root=weight_bound(instance, progress.root.ticks, best_rate(instance)))
    # Programs written for release 0.1.0 read history[1] as the first plan that prices have guided.
    del progress.history[1:]
    budget.check()


def _rough_answer(pricer: SearchPricer, progress: Progress, lp: Relaxation, rng: Random) -> None:
    """Most of the gap often lies in small groups of slabs, which need not wait for exact prices."""
    near = lp.last.best_bound - lp.last.value <= ROUGH_GAP * lp.last.best_bound / 2
    if not near or not progress.gap < ROUGH_GAP < progress.snapshot().gap:
        return
    groups = split(pricer, lp, ROUGH_GAP / 4, _allowance(progress))
    most = ROUGH_ROUNDS * pricer.size(SearchRules.root(pricer.instance))

    def enough() -> bool:
        work = sum(group.pricer.work for group, _ in groups)
        return work > most or progress.snapshot().gap <= ROUGH_GAP

    if groups:
        _search(pricer, progress, groups, rng, enough)


def _allowance(progress: Progress) -> int:
    return int(LOOSE_SPLIT * (progress.root.units - progress.value))


def _search(
    pricer: SearchPricer,
    progress: Progress,
    parts: list[tuple[Group, Relaxation]],
    rng: Random,
    enough: Callable[[], bool] = lambda: False,
) -> None:
    """Each turn goes to the task that has had the least work for the gap that it could close."""
    workers = [Worker(pricer, progress, group, lp) for group, lp in parts]
    progress.forests.append(forest := [worker.root for worker in workers])
    progress.update()
    queue = [(w.priority(task), k, task) for k, w in enumerate(workers) for task in SHARES]
    heapify(queue)
    while queue and not enough():
        progress.budget.check()
        priority, k, task = queue[0]
        worker = workers[k]
        worker.catch_up()
        if worker.done:
            heappop(queue)
            continue
        if priority == worker.priority(task):  # or else the gap has narrowed since it was queued
            value = worker.search.value
            worker.take_turn(task, rng)
            forest[k] = worker.root
            if worker.closing and worker.search.value > value:
                # The last step counts now, and a finished group may have lost one to this plan.
                for other in filter(attrgetter("done"), workers):
                    restore(pricer, progress, other.group.outward(other.search.plan))
            progress.update()
        heapreplace(queue, (worker.priority(task), k, task))


class Worker:
    """One group's tree and local search, and the work that each has had."""

    def __init__(self, whole: SearchPricer, progress: Progress, group: Group, lp: Relaxation):
        self.whole, self.progress, self.group = whole, progress, group
        self.search = Search(group.pricer, group.rules, lp)
        one_round = group.pricer.size(group.rules)
        self.spent = dict.fromkeys(SHARES, float(HEAD_START_ROUNDS * one_round + HEAD_START_WORK))
        self.spent |= {"branch": one_round, "plunge": one_round + HEAD_START_WORK / 10}
        wait = MARKET_WAIT * one_round + MARKET_WORK
        self.spent |= {"prove": wait, "build": wait}
        self.closing: Closing | None = None
        if group.pricer.kinds:  # dives are what finds plans, and the market search sees no counts
            self.spent = {"branch": 0.0, "plunge": 10_000.0, "redive": 10_000.0}
            self.spent |= {"prove": inf, "build": inf}
        self._seen: list[Pattern] = []
        self._plan: list[Pattern] = []  # the group's part of the best plan, in its own indices
        self.catch_up()

    @property
    def root(self) -> Node:
        """The tree that proves more: the first, or the market search's."""
        roots = [self.search.root, *([self.closing.proof.root] if self.closing else [])]
        return min(roots, key=lambda root: root.bound)

    @property
    def gap(self) -> int:
        return self.root.bound - self.search.value

    @property
    def done(self) -> bool:
        return self.gap <= 0 or self.search.done

    def priority(self, task: str) -> float:
        return self.spent[task] / max(self.gap, 1)

    def catch_up(self) -> None:
        """Tell the tree of any change to the group's part of the best plan."""
        self.progress.budget.check()
        if (now := self.progress.patterns_on(self.group.slabs)) != self._seen:
            self._seen, self._plan = now, self.group.inward(now)
            self.search.offer(self._plan)

    def take_turn(self, task: str, rng: Random) -> None:
        search, pricer = self.search, self.group.pricer
        work, plan = pricer.work, self._plan
        dearness = SIDELINED if self.closing and self.closing.proof.markets.rich else 1.0
        if task in ("prove", "build"):
            found, dearness = self._market_turn(task, rng)
            plan = search.plan if search.offer(found) else plan
        elif task == "redive":
            plan = redive(pricer, self._left_to_us(), search.lp, plan, rng)
        elif search.step() if task == "branch" else search.plunge(rng):
            plan = search.plan
        self.spent[task] += dearness * (1 + pricer.work - work) / SHARES[task]
        if plan is not self._plan:
            merge(self.whole, self.progress, self.group.slabs, self.group.outward(plan))

    def _market_turn(self, task: str, rng: Random) -> tuple[list[Pattern], float]:
        pricer, search = self.group.pricer, self.search
        if self.gap > NARROW * pricer.ticks.step:
            self.spent[task] *= 1.2  # look again later
            return [], 0.0
        self.closing = self.closing or Closing(pricer, self.group.rules, search.lp, rng)
        if task == "build":
            return self.closing.build(search.value, self.root.bound)
        if self.closing.proof.stuck:
            self.spent[task] = inf
            return [], 0.0
        return self.closing.prove()

    def _left_to_us(self) -> SearchRules:
        """The group's rules, without the orders that other slabs hold in the best plan."""
        holder = self.progress.holder[self.group.orders]
        (held,) = np.nonzero(~np.isin(holder, [NOBODY, *self.group.slabs]))
        return replace(self.group.rules, dropped=frozenset(held.tolist()))
