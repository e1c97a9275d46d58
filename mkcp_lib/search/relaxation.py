"""The pattern LP solved only as far as a caller needs, starting from an earlier solve."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mkcp_lib.bounds import Bound
from mkcp_lib.colgen import Round, Stabilisation, loop
from mkcp_lib.instance import MAX_TOTAL, Floats, Pattern
from mkcp_lib.search.copies.kinds import Twins
from mkcp_lib.search.copies.master import Basis, CountMaster
from mkcp_lib.search.copies.pricing import CountDecomposition
from mkcp_lib.search.master import BATCH, SearchDecomposition, SearchMaster
from mkcp_lib.search.pricer import SearchPricer
from mkcp_lib.search.questions import YARD, SearchRules

FEW_CANDIDATES = 50  # a slab with no more than this is cheap to price, and may have rivals
FEW_PAIRS = 200  # an LP with no more order-slab pairs than this is quicker unsteadied
COLUMNS_KEPT = 40  # for each open slab; more save the next LP rounds, and slow its every solve
YARD_ORDERS, YARD_ROOM = 500, 150_000  # past these, its columns and its table cost too much
# The weight of the best prices so far, without and with counts (Wentges smoothing). More damps the
# prices' swings, and wastes more rounds on patterns that the master does not want.
SMOOTHING, COUNT_SMOOTHING, YARD_SMOOTHING = 0.6, 0.7, 0.8
SLACK = 1.0  # the share of the LP's gap that pricing may give away; more is quicker, and rougher
# A node's first caps: so many times its parent's prices, plus this share of their median. Lower
# ones steady the master, and bind more often.
CAP_FACTOR, CAP_MARGIN = 1.5, 0.25


class Counts(NamedTuple):
    """What a master with counts leaves behind. `levels` says how often each pattern is cut."""

    twins: Twins
    levels: dict[Pattern, float]
    basis: Basis


class Relaxation(NamedTuple):
    """The last round of a solve, and the columns to start the next from."""

    last: Round
    columns: list[Pattern]
    counts: Counts | None = None


def relax(
    pricer: SearchPricer,
    rules: SearchRules,
    columns: Iterable[Pattern] = (),
    start: Floats | None = None,
    steady: Stabilisation | None = None,
    enough: Callable[[Round], bool] = lambda _: False,
) -> Relaxation:
    """Run column generation to its end, or until `enough` says so."""
    columns, steady = list(columns), steady or Stabilisation()
    if pricer.kinds:
        counting = CountMaster(Twins(pricer.kinds, rules), pricer.budget, cuts=False)
        counting.start_from(columns, None)
        return _with_counts(CountDecomposition(counting, pricer, steady.smoothing), start, enough)
    master = SearchMaster(rules, steady.caps, pricer.budget)
    master.add(columns)
    for last in loop(SearchDecomposition(master, pricer, steady), steady, start):
        columns += last.added
        if enough(last):
            break
    return Relaxation(last, columns)


def _with_counts(
    model: CountDecomposition, start: Floats | None, enough: Callable[[Round], bool]
) -> Relaxation:
    """The same loop on a master with counts. Its last solution is dealt out to the twins."""
    master, twins = model.master, model.master.twins
    for last in loop(model, Stabilisation(smoothing=model.smoothing), start):
        if enough(last):
            break
    counts = Counts(twins, last.usage, master.basis())
    return Relaxation(replace(last, usage=twins.dealt(last.usage)), master.best_patterns(), counts)


def resolve(
    pricer: SearchPricer, rules: SearchRules, before: Relaxation, beat: int, precision: float = 0.1
) -> Relaxation:
    """Solve under new rules, until the bound is down to `beat` or clearly stays above it.

    `beat` is in units of 1 / value_scale. "Clearly" means that the master is within `precision`
    times the distance that the bound would still have to fall.
    """
    instance, scale, step = pricer.instance, pricer.instance.value_scale, pricer.ticks.step

    def enough(r: Round) -> bool:
        value, bound = r.value * scale, r.best_bound * scale
        margin = bound - beat - step
        if pricer.kinds:  # past the value that the bound rounds down to, rounds prove nothing
            margin = min(margin, max(bound - r.best.units, 0)) + 1e-6 * step
        close = bound - value <= precision * margin
        return r.best.units <= beat or (close and not r.capped)

    columns = before.columns if pricer.kinds else _allowed(pricer, rules, before.columns)
    if yard := any(pattern.slab == YARD for pattern in before.columns):
        # Leaving out all that may be left out keeps the master feasible under any rules.
        left_out = tuple(sorted(set(range(instance.n_orders)) - rules.served))
        columns = [*columns, Pattern(YARD, left_out)]
    if pricer.kinds:
        master = CountMaster(Twins(pricer.kinds, rules), pricer.budget, cuts=True)
        master.start_from(columns, before.counts.basis if before.counts else None)
        model = CountDecomposition(master, pricer, COUNT_SMOOTHING, before.last.best)
        return _with_counts(model, before.last.best.prices, enough)
    if not yard and sum(len(instance.candidates[j]) for j in rules.open_slabs) <= FEW_PAIRS:
        return _trimmed(relax(pricer, rules, columns, enough=enough), rules)
    prices = _prices_in_use(before, columns)
    typical = float(np.median(prices[prices > 0])) if prices.max(initial=0) > 0 else 0.0
    caps = CAP_FACTOR * np.maximum(prices, 0) + CAP_MARGIN * typical
    steady = Stabilisation(caps, smoothing=SMOOTHING, slack=SLACK)
    return _trimmed(relax(pricer, rules, columns, prices, steady, enough), rules)


def lagrangian_bound(pricer: SearchPricer, rules: SearchRules, before: Relaxation) -> Relaxation:
    """`before` with a bound for these rules, from its prices alone: no master, and no patterns."""
    pricer.budget.start_round()
    prices = pricer.ticks.of_prices(_prices_in_use(before, before.columns))
    offers = pricer(prices, np.zeros(rules.instance.n_slabs), rules, slack=MAX_TOTAL)
    bound = Bound.of(pricer.ticks, rules, prices, offers)
    return before._replace(last=replace(before.last, best=bound))


def with_yard(pricer: SearchPricer, rules: SearchRules, lp: Relaxation, beat: int) -> Relaxation:
    """The LP with the yard in it, if the slabs are too full to take a split order whole."""
    instance = rules.instance
    if instance.n_orders > YARD_ORDERS or rules.total_room > YARD_ROOM * np.gcd.reduce(
        instance.weight
    ):
        return lp
    served = np.zeros(instance.n_orders)
    for (_, orders), u in lp.last.usage.items():
        served[list(orders)] += u
    split = (served > 0.01) & (served < 0.99)
    if rules.total_room - instance.weight @ served >= instance.weight[split].max(initial=0):
        return lp

    def enough(r: Round) -> bool:
        floor = int(r.value * instance.value_scale)
        return r.best.units <= max(beat, floor) or r.number >= 5 * instance.n_slabs + 100

    # At prices equal to the profits, the bound is that of one big knapsack: often a good start.
    everything = Pattern(YARD, tuple(range(instance.n_orders)))
    columns, steady = [*lp.columns, everything], Stabilisation(smoothing=YARD_SMOOTHING)
    tighter = relax(pricer, rules, columns, instance.profit, steady, enough)
    worthwhile = tighter.last.best.units < lp.last.best.units
    return tighter if worthwhile else lp


def _allowed(pricer: SearchPricer, rules: SearchRules, columns: list[Pattern]) -> list[Pattern]:
    kept: list[Pattern] = []
    for first in range(0, len(columns), BATCH):
        pricer.budget.check()
        kept += filter(rules.allows, columns[first : first + BATCH])
    return kept


def _prices_in_use(lp: Relaxation, columns: list[Pattern]) -> Floats:
    """The LP's best prices, with nothing for an order that none of these columns holds."""
    prices = lp.last.best.prices
    wanted = np.zeros(len(prices), bool)
    wanted[[i for _, orders in columns for i in orders]] = True
    return prices * wanted


def _trimmed(lp: Relaxation, rules: SearchRules) -> Relaxation:
    """Keep the columns in use and those with the best reduced costs."""
    most = COLUMNS_KEPT * (len(rules.open_slabs) + 1)
    if len(lp.columns) <= most:
        return lp
    bound, prices = lp.last.best, lp.last.best.prices

    def shortfall(pattern: Pattern) -> float:
        value = 0 if pattern.slab == YARD else rules.instance.value(pattern)
        ceiling = bound.ceilings[pattern.slab] / bound.ticks.scale
        return ceiling - value + sum(map(prices.item, pattern.orders))

    best = sorted(lp.columns, key=shortfall)[:most]
    return Relaxation(lp.last, list(dict.fromkeys([*lp.last.usage, *best])))
