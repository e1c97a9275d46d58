"""Solving the pattern LP from cold, with good prices and a good plan as early as possible."""

import numpy as np

from mkcp_lib.bounds import Bound
from mkcp_lib.colgen import Round, Stabilisation
from mkcp_lib.heuristics import rounded, worth
from mkcp_lib.instance import Floats, Pattern
from mkcp_lib.search.diving import dive
from mkcp_lib.search.pricer import SearchPricer, completed
from mkcp_lib.search.progress import Progress
from mkcp_lib.search.questions import SearchRules
from mkcp_lib.search.relaxation import FEW_CANDIDATES, SLACK, SMOOTHING, Relaxation, relax

SUBGRADIENT_STEPS = 20


def solve_root(pricer: SearchPricer, progress: Progress) -> Relaxation:
    """High prices arise where slabs have little choice, and those slabs are cheap to price.

    So they are solved first, alone. The rest are filled greedily, subgradient steps give the
    other orders their small prices, and only then does the whole master start, under low caps.
    """
    instance, root = pricer.instance, SearchRules.root(pricer.instance)

    def enough(r: Round) -> bool:
        progress.update(None if r.capped else rounded(instance, r.usage, 50), r.best)
        tolerance = max(progress.gap * r.best_bound / 4, 0.01 / instance.value_scale)
        return not r.capped and r.best_bound - r.value <= tolerance

    few = [j for j, orders in enumerate(instance.candidates) if len(orders) <= FEW_CANDIDATES]
    small = root.only([*few, *pricer.parts.slabs])
    if small == root:
        if len(pricer.parts.slabs) < instance.n_slabs:  # rounds may be slow, so have a plan first
            progress.update(completed(pricer, root, []))
        return relax(pricer, root, progress.plan, None, Stabilisation(slack=SLACK), enough)
    lp = relax(pricer, small)
    prices = lp.last.best.prices
    plan = dive(pricer, small, lp) or []
    progress.update(completed(pricer, root, plan, prices))

    # The LP should come out near this plan, with the small slabs' LP in place of their patterns.
    guess = lp.last.value + (progress.value - worth(instance, plan)) / instance.value_scale
    best, met = _subgradient(pricer, progress, prices, guess)
    prices, served = best.prices, sum(len(orders) for _, orders in progress.plan)
    caps = 1.5 * prices + max(best.value - guess, 0) / max(served, 1)
    columns = lp.columns + progress.plan + met
    steady = Stabilisation(caps, smoothing=SMOOTHING, slack=SLACK)
    near = best.value - guess <= progress.gap * best.value / 4  # then only branching can help
    return relax(pricer, root, columns, prices, steady, lambda r: enough(r) or near)


def _subgradient(
    pricer: SearchPricer, progress: Progress, prices: Floats, guess: float
) -> tuple[Bound, list[Pattern]]:
    """Move the prices towards excess demand. Returns the best bound, and the patterns met."""
    instance, ticks, root = pricer.instance, pricer.ticks, SearchRules.root(pricer.instance)
    patterns: list[Pattern] = []
    bounds: list[Bound] = []
    gap = int(guess * ticks.scale) // 1000
    for _ in range(SUBGRADIENT_STEPS):
        pricer.budget.start_round()
        asked = ticks.of_prices(prices)
        offers = pricer(asked, np.zeros(instance.n_slabs), root, gap // (10 * instance.n_slabs))
        bounds.append(Bound.of(ticks, root, asked, offers))
        best = min(bounds, key=lambda bound: bound.total)
        progress.update(root=best)
        wanted = [offer.pattern for offer in offers if offer.ceiling > 0]
        patterns += wanted
        excess = np.bincount([i for _, on in wanted for i in on], minlength=len(prices)) - 1.0
        excess[(asked == 0) & (excess < 0)] = 0
        gap = best.total - int(guess * ticks.scale)  # Polyak's step would just close it
        if gap <= progress.gap * best.total / 4:
            break
        prices = np.maximum(prices + gap / ticks.scale * excess / max(excess @ excess, 1), 0)
    return best, patterns
