"""The root LP of an instance that is mostly twins."""

import numpy as np

from mkcp_lib.colgen import Round, Stabilisation
from mkcp_lib.instance import Floats, Instance
from mkcp_lib.search.pricer import SearchPricer, completed
from mkcp_lib.search.progress import NOBODY, Progress
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import COUNT_SMOOTHING, Relaxation, relax

# The LP is solved to this share of what rounding takes off its bound. Less gives the first dive
# better prices, and takes more rounds.
PRECISION = 0.1
GREEDY_SLABS = 200  # filling more one by one takes longer than the LP and a dive


def root_with_counts(pricer: SearchPricer, progress: Progress) -> Relaxation:
    """The LP, from the patterns of the plan so far and from prices that charge only for weight."""
    instance, root = pricer.instance, SearchRules.root(pricer.instance)

    if instance.n_slabs <= GREEDY_SLABS and (progress.holder == NOBODY).any():
        progress.update(completed(pricer, root, []))  # first fit chooses poorly among orders

    def enough(r: Round) -> bool:
        progress.update(root=r.best)
        rounding = r.best_bound - r.best.units / instance.value_scale
        return r.best_bound - r.value <= max(progress.gap * r.best_bound / 4, PRECISION * rounding)

    steady = Stabilisation(smoothing=COUNT_SMOOTHING)
    return relax(pricer, root, progress.plan, prices_by_weight(instance), steady, enough)


def prices_by_weight(instance: Instance) -> Floats:
    """The duals if weight could be poured from slab to slab: profit less one rate for weight.

    The rate is where the orders that can pay it stop outweighing the slabs that it pays for.
    """
    usable = instance.capacity > 0
    bids = instance.profit / instance.weight
    rates = np.append(bids, instance.cost[usable] / instance.capacity[usable])
    rising = rates.argsort(kind="stable")
    # As the rate rises, orders drop out and slabs come in: either way, less weight is unplaced.
    placed = np.append(instance.weight, instance.capacity[usable])[rising].cumsum()
    rate = max(rates[rising[placed.searchsorted(instance.weight.sum())]], 0)
    return np.maximum(instance.profit - rate * instance.weight, 0)
