"""The column generation loop."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from mkcp_lib.bounds import Bound
from mkcp_lib.budget import Budget
from mkcp_lib.instance import Floats, Instance, Pattern
from mkcp_lib.master import Master
from mkcp_lib.pricing.base import Pricer
from mkcp_lib.pricing.fast import FastPricer
from mkcp_lib.pricing.yard import price_yard
from mkcp_lib.rules import YARD, Rules


@dataclass(frozen=True)
class Stabilisation:
    """How the loop steadies its prices. The default does not.

    caps       a first limit on each order's price; a cap that binds is multiplied by `growth`
    smoothing  price at this much of the best prices so far, and the rest of the master's
    slack      let the pricer stop this share of the remaining gap short of the best patterns

    None of them changes where the loop ends: it stops only after an exact, unsmoothed round in
    which no cap binds.
    """

    caps: Floats | None = None
    growth: float = 4.0
    smoothing: float = 0.0
    slack: float = 0.0


@dataclass(frozen=True, eq=False)
class Round:
    """One round: the master is solved, then every slab is priced."""

    number: int
    value: float  # of the restricted master
    usage: dict[Pattern, float]  # u_k, where it is positive
    prices: Floats  # pi^i
    slab_prices: Floats  # pi_j
    capped: bool  # a cap binds, so `usage` serves some order more than once
    added: list[Pattern]  # found in this round, for the next
    bound: float  # the Dantzig-Wolfe bound of this round
    best: Bound  # the lowest so far, with its evidence

    @property
    def best_bound(self) -> float:
        return self.best.value

    def __repr__(self) -> str:
        return (
            f"round {self.number}: master {self.value:.3f}, bound {self.bound:.3f}, "
            f"{len(self.added)} new patterns"
        )


def column_generation(
    instance: Instance,
    pricer: Pricer | None = None,
    stabilisation: Stabilisation | None = None,
    *,
    rules: Rules | None = None,
    columns: Iterable[Pattern] = (),
    start: Floats | None = None,
    budget: Budget | None = None,
) -> Iterator[Round]:
    """Solve the pattern LP, yielding each round. Stop whenever you like: its bound is valid.

    By default this is the paper's loop: an empty master, and each slab's best pattern in every
    round. `rules` restricts the patterns, `columns` that obey them go in first, and round 1
    prices at `start` if it is given. The yard takes part if one of the columns is the yard's.
    """
    budget, rules = budget or Budget(), rules or Rules.root(instance)
    pricer, steady = pricer or FastPricer(instance, budget), stabilisation or Stabilisation()
    ticks = pricer.ticks
    master = Master(rules, None if steady.caps is None else steady.caps.copy(), budget)
    with_yard = any(j == YARD for j, _ in master.add(columns))
    taken = list(rules.taken)
    best, exact = None, False

    for number in count(1):
        budget.start_round()
        lp = master.solve()
        asked, slack = lp.prices, 0
        if best is None and start is not None:
            asked = start
        elif best is not None and not exact:
            asked = steady.smoothing * best.prices + (1 - steady.smoothing) * lp.prices
        if not exact:
            gap = abs(best.total - lp.value * ticks.scale) if best else ticks.cost.sum() / 100
            slack = int(steady.slack * gap / max(len(rules.open_slabs), 1))
        prices = ticks.of_prices(asked, rules.served)
        prices[taken] = 0

        offers = pricer(prices, lp.slab_prices * ticks.scale, rules, slack)
        if with_yard:
            offers.append(price_yard(prices, rules, budget))
        bound = Bound.of(ticks, rules, prices, offers)
        if best is None or bound.total < best.total:
            best = bound
        added = master.add(o.pattern for o in offers if master.improved_by(o.pattern, lp))

        capped = len(lp.overused) > 0
        slab_prices = lp.slab_prices[:YARD]
        yield Round(
            number, lp.value, lp.usage, lp.prices, slab_prices, capped, added, bound.value, best
        )
        if capped:
            master.raise_caps(lp.overused, steady.growth)
        elif not added and (exact or (slack == 0 and np.array_equal(asked, lp.prices))):
            return
        exact = not added and not capped
