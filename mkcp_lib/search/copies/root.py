"""The root LP of an instance that is mostly twins."""

import numpy as np

from mkcp_lib.colgen import Round, Stabilisation
from mkcp_lib.heuristics import rounded
from mkcp_lib.instance import Floats, Instance
from mkcp_lib.search.copies.kinds import Twins
from mkcp_lib.search.pricer import SearchPricer, completed
from mkcp_lib.search.progress import NOBODY, Progress
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import COUNT_SMOOTHING, Relaxation, relax
from mkcp_lib.search.weight_bound import best_rate

# The LP is solved to this share of what rounding takes off its bound. Less gives the first dive
# better prices, and takes more rounds.
PRECISION = 0.25
GREEDY_SLABS = 200  # filling more one by one takes longer than the LP and a dive
ROUNDING_EVERY = 25  # rounds; rounding more often gives a slow LP good plans sooner, and slows it
SMALL_PIECES = 4  # orders a slab; with fewer, exact fills early on leave a rest that packs badly
HEAVY_BONUS = 0.003  # more saves light orders at the cost of waste


def root_with_counts(pricer: SearchPricer, progress: Progress) -> Relaxation:
    """The LP, from the patterns of the plan so far and from prices that charge only for weight."""
    instance, root = pricer.instance, SearchRules.root(pricer.instance)

    choosing = (progress.holder == NOBODY).any()  # first fit is poor at choosing among orders
    greedy = instance.n_slabs <= GREEDY_SLABS
    if greedy and choosing:
        progress.update(completed(pricer, root, []))
    elif greedy and _small_pieces(instance, len(progress.plan)):
        progress.update(completed(pricer, root, [], _prices_for_least_slack(instance)))

    def enough(r: Round) -> bool:
        progress.update(root=r.best)
        if choosing and r.number % ROUNDING_EVERY == 0 and pricer.kinds:
            plan = rounded(instance, Twins(pricer.kinds, root).dealt(r.usage), 1)
            progress.update(completed(pricer, root, plan) if greedy else plan)
        rounding = r.best_bound - r.best.units / instance.value_scale
        return r.best_bound - r.value <= max(progress.gap * r.best_bound / 4, PRECISION * rounding)

    steady = Stabilisation(smoothing=COUNT_SMOOTHING)
    return relax(pricer, root, progress.plan, prices_by_weight(instance), steady, enough)


def _small_pieces(instance: Instance, slabs_used: int) -> bool:
    """Whether a slab takes enough orders, of any colours, to be filled exactly in many ways."""
    unlimited = len(instance.color_names) <= instance.max_colors
    return unlimited and instance.n_orders >= SMALL_PIECES * slabs_used


def _prices_for_least_slack(instance: Instance) -> Floats:
    """Prices at which each slab takes all the weight it can (the *minimum bin slack* heuristic).

    Among equal fills, heavy orders gain a little more, which saves the light ones for later.
    """
    share = instance.weight / instance.capacity.max()
    gain = share * (1 + HEAVY_BONUS * share)
    return instance.profit - gain * (instance.profit / gain).min()


def prices_by_weight(instance: Instance) -> Floats:
    """The duals if weight could be poured from slab to slab: profit less one rate for weight."""
    return np.maximum(instance.profit - best_rate(instance) * instance.weight, 0)
