"""The reproduction report: the paper's numbers and claims beside ours, which are computed here."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from mkcp_lib.colgen import Round
from mkcp_lib.datasets import DATA, load
from mkcp_lib.heuristics import above_half, enumerated, greedy, integer_master
from mkcp_lib.instance import InputError, Instance
from mkcp_lib.io import read_plan
from mkcp_lib.master import TINY
from mkcp_lib.natural import natural_lp, without_overweight_pairs
from mkcp_lib.paper import published_rounds
from mkcp_lib.patterns import color_classes
from mkcp_lib.pricing.fast import best_pattern
from mkcp_lib.solution import CheckError
from mkcp_lib.solver import solve
from mkcp_lib.verifier import check

# Only the paper's own method can earn these two. Not to reproduce is a finding, and no failure.
REPRODUCED, NOT_REPRODUCED = "reproduced", "not reproduced"
CONFIRMED, IMPROVED, BASELINE = "confirmed", "improved", "for comparison"
QUOTED, UNTESTABLE, OUTDATED = "quoted only", "not testable here", "no longer true"
# These two are failures: a value that does not depend on luck is wrong, or could not be had.
MISSED, NOT_COMPUTED = "MISSED", "NOT COMPUTED"

PATIENCE = 100_000  # steps after which an enumeration counts as unfinished; the paper names none


class Row(NamedTuple):
    section: str
    claim: str
    paper: float | str
    ours: float | str | None
    verdict: str

    @property
    def ok(self) -> bool:
        return self.verdict not in (MISSED, NOT_COMPUTED)


Line = tuple[str, float | str, float | str | None, str]


@cache
def reported() -> dict[str, Any]:
    """The paper's values. They are for comparison only; the solver never sees them."""
    return json.loads((DATA / "paper.json").read_text())


def reproduce(*sections: str) -> list[Row]:
    """The rows of these sections of the report; by default, of all of SECTIONS."""
    rows = []
    for section in sections or SECTIONS:
        try:
            for line in SECTIONS[section]():
                rows.append(Row(section, *line))
        except (InputError, CheckError) as error:
            verdict = MISSED if isinstance(error, CheckError) else NOT_COMPUTED
            rows.append(Row(section, str(error), "", None, verdict))
    return rows


def as_text(rows: list[Row]) -> str:
    lines, section = [], None
    for row in rows:
        if row.section != section:
            section = row.section
            lines += ["", f"{section:<58}{'paper':>10}{'ours':>22}  verdict"]
        ours = "" if row.ours is None else row.ours
        lines.append(f"  {row.claim:<56}{row.paper!s:>10}{ours!s:>22}  {row.verdict}")
    return "\n".join(lines[1:])


def _same(
    claim: str, paper: float, ours: float, verdict: str = REPRODUCED, otherwise: str = MISSED
) -> Line:
    """Agreement to the paper's three decimals."""
    ours = round(ours, 3)
    return claim, paper, ours, verdict if ours == paper else otherwise


def _better(claim: str, paper: float, ours: float, sign: int) -> Line:
    verdict = IMPROVED if sign * ours > sign * paper else CONFIRMED if ours == paper else MISSED
    return claim, paper, ours, verdict


def _holds(claim: str, true: bool, verdict: str = REPRODUCED, otherwise: str = MISSED) -> Line:
    return claim, "yes", "yes" if true else "no", verdict if true else otherwise


def _percent(value: float, bound: float) -> float:
    return 100 * (bound - value) / bound


def _remainders(instance: Instance, rounds: Iterable[Round]) -> Line:
    """Section 3.3: what rounding leaves is "always such a small set" that it can be enumerated."""
    rests = sorted((above_half(instance, r.usage)[1] for r in rounds), key=len, reverse=True)
    finished = all(enumerated(rest, PATIENCE)[1] for rest in rests)
    claim = "paper's method: patterns left to enumerate"
    return claim, "few", f"up to {len(rests[0])}", REPRODUCED if finished else NOT_REPRODUCED


def _mkc() -> Iterator[Line]:
    mkc, paper = load("mkc"), reported()["mkc"]
    yield _same("natural LP", paper["natural_lp"], natural_lp(mkc).value)
    rounds, plans = zip(*published_rounds(mkc))
    last, best = rounds[-1], max(plan.value for plan in plans)
    yield _same("paper's method: pattern LP", paper["pattern_lp"], last.value)
    yield _holds("paper's method: pricing proves that LP optimal", last.bound - last.value < 1e-4)
    # The LP has fractional optima too, so these two depend on where the simplex method lands.
    whole = min(last.usage.values(), default=1) > 1 - TINY
    yield _holds("paper's method: the LP's solution is integral", whole, otherwise=NOT_REPRODUCED)
    yield _same("paper's method: best plan", paper["optimum"], best, otherwise=NOT_REPRODUCED)
    yield _remainders(mkc, rounds)
    plan = integer_master(mkc, [pattern for r in rounds for pattern in r.added])
    yield _holds(
        "the pattern LP has an integral optimum", plan.value > last.value - 1e-6, CONFIRMED
    )
    result = solve(mkc, None)
    verdict = check(result.solution, result.certificate)
    yield _same("our method: best plan", paper["optimum"], verdict.value, CONFIRMED)
    yield _holds("our method: that plan is optimal", verdict.optimal, CONFIRMED)
    yield "plain greedy filling, with no LP", "", greedy(mkc).value, BASELINE
    yield "best plan known before the paper", paper["earlier_best"], None, QUOTED


def hard_slab(instance: Instance) -> int:
    """The slab with the most candidates among those that have a single colour."""
    single = [j for j in range(instance.n_slabs) if len(color_classes(instance, j)) == 1]
    return max(single, key=lambda j: len(instance.candidates[j]))


def _mkc7() -> Iterator[Line]:
    mkc7, paper = load("mkc7"), reported()["mkc7"]
    lp = natural_lp(without_overweight_pairs(mkc7)).value
    yield _same("natural LP, without overweight pairs", paper["natural_lp"], lp)
    yield "best plan known before the paper", paper["earlier_best"], None, QUOTED
    yield "plain greedy filling, with no LP", "", greedy(mkc7).value, BASELINE
    before, after = _percent(paper["earlier_best"], lp), _percent(paper["plan"], paper["bound"])
    claim = "gap before the paper, % (arithmetic, with our LP)"
    yield _same(claim, paper["earlier_gap_percent"], before, CONFIRMED)
    claim = "the paper's gap, % (arithmetic on its own numbers)"
    yield _same(claim, paper["gap_percent"], after, CONFIRMED)
    slab = hard_slab(mkc7)
    size = len(mkc7.candidates[slab])
    yield _same("orders in the hard knapsack", paper["hard_knapsack_orders"], size, CONFIRMED)
    best = mkc7.value(best_pattern(mkc7, slab, np.zeros(mkc7.n_orders))) + mkc7.cost.item(slab)
    yield "its best profit at zero prices", "unsolved", round(best, 3), IMPROVED
    # The plan is checked as it is read. The proof of the bound is long, so it is only quoted.
    plan = read_plan(mkc7, DATA / "mkc7-result" / "plan.csv").value
    bound = json.loads((DATA / "mkc7-result" / "certificate.json").read_bytes())["bound"]
    yield _better("our stored plan, checked now", paper["plan"], plan, 1)
    yield _better("our stored bound (mkcp verify checks its proof)", paper["bound"], bound, -1)
    yield _better("their gap, %", paper["gap_percent"], round(_percent(plan, bound), 5), -1)


def _mkc7_as_published() -> Iterator[Line]:
    """The run of solve(mkc7, method="paper"), to its end."""
    mkc7, paper = load("mkc7"), reported()["mkc7"]
    rounds, plans = zip(*published_rounds(mkc7))
    plan, bound = max(plan.value for plan in plans), rounds[-1].best_bound
    gap = _percent(plan, bound)
    for claim, key, ours in (
        ("paper's method: plan", "plan", plan),
        ("paper's method: bound", "bound", bound),
        ("paper's method: gap, %", "gap_percent", gap),
    ):
        yield _same(claim, paper[key], ours, otherwise=NOT_REPRODUCED)
    for claim, true in (
        ("paper's method: beats the earlier plan", plan > paper["earlier_best"]),
        ("paper's method: beats the natural LP's bound", bound < paper["natural_lp"]),
        ("paper's method: within 0.7% of optimal, proven", gap <= 0.7),
    ):
        yield _holds(claim, true, otherwise=NOT_REPRODUCED)
    yield _remainders(mkc7, rounds)


def readings() -> list[dict[str, Any]]:
    """The runs that benchmarks/paper_readings.py last made on mkc7."""
    return json.loads((DATA / "paper-readings.json").read_text())["runs"]


def _mkc7_readings() -> Iterator[Line]:
    paper, stored = reported()["mkc7"], readings()
    for reading in dict.fromkeys(run["reading"] for run in stored):
        for key in ("plan", "bound"):
            values = sorted(run[key] for run in stored if run["reading"] == reading)
            claim = f"{reading}: {key}, {len(values)} runs"
            span = values[0] if values[0] == values[-1] else f"{values[0]} to {values[-1]}"
            yield claim, paper[key], span, REPRODUCED if paper[key] in values else NOT_REPRODUCED


def _mkc7_live() -> Iterator[Line]:
    paper = reported()["mkc7"]
    result = solve(load("mkc7"), None, gap=1e-4, max_rounds=2000)
    verdict = check(result.solution, result.certificate)
    yield _better("plan", paper["plan"], verdict.value, 1)
    yield _better("bound", paper["bound"], verdict.bound, -1)
    yield _better("gap, %", paper["gap_percent"], round(100 * result.gap, 4), -1)


def measurements() -> dict[str, Any]:
    """What benchmarks/run.py last measured."""
    return json.loads((DATA / "benchmark.json").read_text())


def _speed() -> Iterator[Line]:
    measured, mkc, mkc7 = measurements(), reported()["mkc"], reported()["mkc7"]
    for claim, seconds in (
        ("mkc: pattern LP, seconds in 2001", mkc["seconds"]),
        ("mkc7: natural LP, seconds in 2001", mkc7["natural_lp_seconds"]),
        ("mkc7: its plan, seconds in 2001", mkc7["plan_seconds"]),
        ("mkc7: its bound, seconds in 2001 (about)", mkc7["bound_seconds"]),
    ):
        yield claim, seconds, None, QUOTED
    # Our Python races HiGHS's C++. A win says something in spite of that; a loss says nothing.
    for claim, key, if_won in (
        ("mkc proven / LP time: the paper's method, in Python", "mkc_paper", UNTESTABLE),
        ("mkc proven / LP time: our method", "mkc", IMPROVED),
        ("mkc7 to the paper's plan / LP time: our method", "mkc7_plan", IMPROVED),
        ("mkc7 to a gap of 0.7% / LP time: our method", "mkc7_paper_gap", IMPROVED),
    ):
        ratio = round(median(measured["speed"][key]["ratios"]), 2)
        shown = ratio if ratio < float("inf") else "not reached"
        yield claim, "below 1", shown, if_won if ratio < 1 else UNTESTABLE
    peers = [run for run in measured["peers"] if run["solver"] in ("HiGHS", "SCIP", "CP-SAT")]
    runs = [run for run in peers if run["instance"] == "mkc" and run["status"] != "not run"]
    yield "commercial solvers can do nothing with natural mkc", "yes", None, QUOTED
    if runs:  # the nearest test that we can make
        value = max(run["value"] or 0 for run in runs)
        bound = min(run["bound"] or float("inf") for run in runs)
        claim = f"  free solvers' best gap after {measured['time_limit']:g} s, %"
        # They have done something if they halve the gap that stood before the paper.
        better = _percent(value, bound) < _percent(mkc["earlier_best"], mkc["natural_lp"]) / 2
        yield claim, "", round(_percent(value, bound), 2), OUTDATED if better else UNTESTABLE


SECTIONS: dict[str, Callable[[], Iterator[Line]]] = {
    "mkc": _mkc,
    "mkc7": _mkc7,
    "mkc7, the paper's method": _mkc7_as_published,
    "mkc7, the paper's method in three readings (stored)": _mkc7_readings,
    "mkc7, solved now to 0.01%": _mkc7_live,
    "speed, from the stored benchmark": _speed,
}
