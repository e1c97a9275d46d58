"""Solving the pattern LP from cold, with good prices and a good plan as early as possible."""

from collections.abc import Callable

import numpy as np

from mkcp_lib.bounds import Bound
from mkcp_lib.colgen import Round, Stabilisation
from mkcp_lib.heuristics import rounded, worth
from mkcp_lib.instance import MAX_TOTAL, Floats, Pattern
from mkcp_lib.search.copies.root import root_with_counts
from mkcp_lib.search.diving import dive
from mkcp_lib.search.group import Group
from mkcp_lib.search.pricer import SearchPricer, completed
from mkcp_lib.search.progress import NOBODY, Progress
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import FEW_CANDIDATES, SLACK, SMOOTHING, Relaxation, relax
from mkcp_lib.search.repair import merge, refill

# A subgradient step costs a round of pricing and saves part of a round of the master.
SUBGRADIENT_STEPS = 20
SUBGRADIENT_SLACK = 0.1  # the share of the gap that pricing may leave; more makes a step rougher
# Steps of rounding's enumeration: in every round, and at the end. More find a better plan, later.
ROUNDING_STEPS, LAST_ROUNDING_STEPS = 50, 200
ROUNDING_WORK = 200_000  # steps times patterns; rounding cannot be stopped, so this caps its time
# If more than this share of the slabs are short, they compete, and prices settle that sooner.
FEW_SHORT = 0.25
# The first caps, as a multiple of the prices. Lower ones steady the master, and bind more often.
CAP_FACTOR = 1.5

Interlude = Callable[[Relaxation], None]


def solve_root(pricer: SearchPricer, progress: Progress, meanwhile: Interlude) -> Relaxation:
    """The LP, near enough for the gap asked for. If that is slow, `meanwhile` gets a rough one."""
    if pricer.kinds:
        return root_with_counts(pricer, progress)
    instance, root = pricer.instance, SearchRules.root(pricer.instance)

    def rounding(r: Round, steps: int) -> list[Pattern]:
        return rounded(instance, r.usage, min(steps, 1 + ROUNDING_WORK // (len(r.usage) + 1)))

    def enough(r: Round) -> bool:
        progress.update(None if r.capped else rounding(r, ROUNDING_STEPS), r.best)
        return not r.capped and r.best_bound - r.value <= _tolerance(progress, r.best)

    few = [j for j, orders in enumerate(instance.candidates) if len(orders) <= FEW_CANDIDATES]
    cheap = {*few, *pricer.parts.slabs}
    if len(cheap) < instance.n_slabs:
        lp = _warm_start(pricer, progress, Group(pricer, cheap), meanwhile)
        best = lp.last.best
        excess = max(best.value - lp.last.value, 0)
        if excess <= _tolerance(progress, best):  # then only branching can help
            return lp
        caps = CAP_FACTOR * best.prices + excess / max(np.sum(progress.holder != NOBODY), 1)
        steady = Stabilisation(caps, smoothing=SMOOTHING, slack=SLACK)
        lp = relax(pricer, root, lp.columns, best.prices, steady, enough)
    else:
        if len(pricer.parts.slabs) < instance.n_slabs:  # rounds may be slow, so have a plan first
            progress.update(completed(pricer, root, []))
        lp = relax(pricer, root, progress.plan, None, Stabilisation(slack=SLACK), enough)
    if not lp.last.capped:
        progress.update(completed(pricer, root, rounding(lp.last, LAST_ROUNDING_STEPS)))
    return lp


def _tolerance(progress: Progress, bound: Bound) -> float:
    """How far the LP may stay from its bound: a quarter of the gap asked for, or a trifle."""
    return max(progress.gap * bound.value / 4, 0.01 / progress.instance.value_scale)


def _warm_start(
    pricer: SearchPricer, progress: Progress, cheap: Group, meanwhile: Interlude
) -> Relaxation:
    """A bound, columns, and a guess at the LP's solution, all without the whole master.

    High prices arise where slabs have little choice, and those slabs are cheap to price. So they
    are solved first, alone. The rest are filled greedily, and subgradient steps give the other
    orders their small prices.
    """
    instance, ticks, root = pricer.instance, pricer.ticks, SearchRules.root(pricer.instance)
    lp = relax(cheap.pricer, cheap.rules)
    prices = np.zeros(instance.n_orders)
    prices[cheap.orders] = lp.last.best.prices
    plan = cheap.outward(dive(cheap.pricer, cheap.rules, lp) or [])
    progress.update(completed(pricer, root, plan, prices))
    rich = sorted(set(root.open_slabs).difference(cheap.slabs))

    def guess() -> float:
        """The LP should come out near the cheap slabs' LP, plus the plan for the rest."""
        return lp.last.value + worth(instance, progress.patterns_on(rich)) / instance.value_scale

    def estimate(best: Bound, met: list[Pattern]) -> Relaxation:
        usage = dict(zip(cheap.outward(lp.last.usage), lp.last.usage.values()))
        usage |= dict.fromkeys(progress.patterns_on(rich), 1.0)
        earned = np.array([best.ceilings[j] for j in root.open_slabs]) / ticks.scale
        last = Round(0, guess(), usage, best.prices, earned, True, [], best.value, best)
        return Relaxation(last, cheap.outward(lp.columns) + progress.plan + met)

    # The rates' bounds cost little, and are often close enough.
    best, met = _priced(pricer, progress, prices, MAX_TOTAL)
    if best.value - guess() > _tolerance(progress, best):
        meanwhile(estimate(best, met))
        # If it is the plan that falls short, a step would only spoil the prices.
        _polish(pricer, progress, rich, best)
        best, met = _subgradient(pricer, progress, best, guess())
    return estimate(best, met)


def _polish(pricer: SearchPricer, progress: Progress, slabs: list[int], bound: Bound) -> None:
    """Fill the slabs exactly. If few still fall short of their ceilings, those may take orders."""
    ticks, root = pricer.ticks, SearchRules.root(pricer.instance)

    def short(j: int) -> bool:
        earned = worth(pricer.instance, progress.patterns_on([j]))
        return earned < ticks.round_down(bound.ceilings[j])

    for j in filter(short, slabs):
        refill(pricer, progress, [j])
    if len(left := list(filter(short, slabs))) <= FEW_SHORT * len(slabs):
        prices = ticks.of_prices(bound.prices)
        gain = pricer.gains(prices, root)
        for j in left:
            merge(pricer, progress, [j], [pricer.offers([j], prices, gain, root)[0].pattern])


def _subgradient(
    pricer: SearchPricer, progress: Progress, best: Bound, guess: float
) -> tuple[Bound, list[Pattern]]:
    """Move the prices towards excess demand. Returns the best bound, and the patterns met."""
    prices, met = best.prices, []
    for _ in range(SUBGRADIENT_STEPS):
        slack = SUBGRADIENT_SLACK * (best.value - guess) / pricer.instance.n_slabs
        bound, wanted = _priced(pricer, progress, prices, max(int(slack * best.ticks.scale), 0))
        best = min(best, bound, key=lambda bound: bound.total)
        met += wanted
        if (gap := best.value - guess) <= _tolerance(progress, best):
            break
        excess = np.bincount([i for _, on in wanted for i in on], minlength=len(prices)) - 1.0
        excess[(bound.prices == 0) & (excess < 0)] = 0
        prices = np.maximum(prices + gap * excess / max(excess @ excess, 1), 0)  # Polyak's step
    return best, met


def _priced(
    pricer: SearchPricer, progress: Progress, prices: Floats, slack: int
) -> tuple[Bound, list[Pattern]]:
    """The Lagrangian bound at these prices, and the patterns that the slabs want."""
    pricer.budget.start_round()
    root, asked = SearchRules.root(pricer.instance), pricer.ticks.of_prices(prices)
    offers = pricer(asked, np.zeros(pricer.instance.n_slabs), root, slack)
    progress.update(root=(bound := Bound.of(pricer.ticks, root, asked, offers)))
    return bound, [offer.pattern for offer in offers if offer.ceiling > 0 and offer.pattern.orders]
