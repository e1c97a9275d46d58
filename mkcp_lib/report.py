"""The reproduction report: the paper's numbers and claims beside ours, which are computed here."""

import json
from collections.abc import Callable, Iterator
from functools import cache
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from mkcp_lib.colgen import column_generation
from mkcp_lib.datasets import DATA, load
from mkcp_lib.heuristics import integer_master
from mkcp_lib.instance import InputError, Instance
from mkcp_lib.natural import natural_lp, without_overweight_pairs
from mkcp_lib.patterns import color_classes
from mkcp_lib.pricing.fast import best_pattern
from mkcp_lib.pricing.paper import PaperPricer
from mkcp_lib.solution import CheckError
from mkcp_lib.solver import solve
from mkcp_lib.verifier import check, verify

REPRODUCED, IMPROVED, QUOTED, OUTDATED = "reproduced", "improved", "quoted only", "no longer true"
MISSED, NOT_COMPUTED = "MISSED", "NOT COMPUTED"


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
            lines += ["", f"{section:<58}{'paper':>12}{'ours':>14}  verdict"]
        ours = "" if row.ours is None else row.ours
        lines.append(f"  {row.claim:<56}{row.paper!s:>12}{ours!s:>14}  {row.verdict}")
    return "\n".join(lines[1:])


def _same(claim: str, paper: float, ours: float) -> Line:
    """Agreement to the paper's three decimals."""
    ours = round(ours, 3)
    return claim, paper, ours, REPRODUCED if ours == paper else MISSED


def _better(claim: str, paper: float, ours: float, sign: int) -> Line:
    verdict = IMPROVED if sign * ours > sign * paper else REPRODUCED if ours == paper else MISSED
    return claim, paper, ours, verdict


def _holds(claim: str, true: bool, otherwise: str = MISSED) -> Line:
    return claim, "yes", "yes" if true else "no", REPRODUCED if true else otherwise


def _percent(value: float, bound: float) -> float:
    return 100 * (bound - value) / bound


def _mkc() -> Iterator[Line]:
    mkc, paper = load("mkc"), reported()["mkc"]
    yield _same("natural LP", paper["natural_lp"], natural_lp(mkc).value)
    rounds = list(column_generation(mkc, PaperPricer(mkc)))
    yield _same("pattern LP, by the paper's algorithm", paper["pattern_lp"], rounds[-1].value)
    yield _holds(
        "pricing is exact, so the LP is proven", rounds[-1].bound - rounds[-1].value < 1e-4
    )
    plan = integer_master(mkc, [pattern for r in rounds for pattern in r.added])
    yield _holds("the pattern LP has an integral optimum", plan.value > rounds[-1].value - 1e-6)
    left = max(sum(u <= 0.5 for u in r.usage.values()) for r in rounds)
    yield _holds("rounding leaves few patterns (at most two a slab)", left <= 2 * mkc.n_slabs)
    result = solve(mkc, None)
    verdict = check(result.solution, result.certificate)
    yield _same("best plan", paper["optimum"], verdict.value)
    yield _holds("that plan is optimal", verdict.optimal)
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
    before, after = _percent(paper["earlier_best"], lp), _percent(paper["plan"], paper["bound"])
    yield _same(
        "gap before the paper, % (of that plan and our LP)", paper["earlier_gap_percent"], before
    )
    yield _same("the paper's gap, % (of its own plan and bound)", paper["gap_percent"], after)
    slab = hard_slab(mkc7)
    yield _same(
        "orders in the hard knapsack", paper["hard_knapsack_orders"], len(mkc7.candidates[slab])
    )
    best = mkc7.value(best_pattern(mkc7, slab, np.zeros(mkc7.n_orders))) + mkc7.cost.item(slab)
    yield "its best profit at zero prices", "unsolved", round(best, 3), IMPROVED
    stored = verify(mkc7, DATA / "mkc7-result")
    yield _better("our stored plan, verified now", paper["plan"], stored.value, 1)
    yield _better("our stored bound, verified now", paper["bound"], stored.bound, -1)
    gap = round(_percent(stored.value, stored.bound), 5)
    yield _better("their gap, %", paper["gap_percent"], gap, -1)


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
    # Beating the LP with our own faster method improves on the paper; it does not reproduce it.
    for claim, key, verdict in (
        ("mkc proven / LP time: the paper's method, in Python", "mkc_paper", REPRODUCED),
        ("mkc proven / LP time: our method", "mkc", IMPROVED),
        ("mkc7 to the paper's plan / LP time: our method", "mkc7_plan", IMPROVED),
        ("mkc7 to a gap of 0.7% / LP time: our method", "mkc7_paper_gap", IMPROVED),
    ):
        ratio = round(median(measured["speed"][key]["ratios"]), 2)
        shown = ratio if ratio < float("inf") else "not reached"
        yield claim, "below 1", shown, verdict if ratio < 1 else OUTDATED
    peers = [run for run in measured["peers"] if run["solver"] in ("HiGHS", "SCIP", "CP-SAT")]
    runs = [run for run in peers if run["instance"] == "mkc" and run["status"] != "not run"]
    yield "commercial solvers can do nothing with natural mkc", "yes", None, QUOTED
    if runs:  # the nearest test that we can make
        value = max(run["value"] or 0 for run in runs)
        bound = min(run["bound"] or float("inf") for run in runs)
        claim = f"  free solvers' best gap after {measured['time_limit']:g} s, %"
        # They have done something if they halve the gap that stood before the paper.
        better = _percent(value, bound) < _percent(mkc["earlier_best"], mkc["natural_lp"]) / 2
        yield claim, "", round(_percent(value, bound), 2), OUTDATED if better else REPRODUCED


SECTIONS: dict[str, Callable[[], Iterator[Line]]] = {
    "mkc": _mkc,
    "mkc7": _mkc7,
    "mkc7, solved now to 0.01%": _mkc7_live,
    "speed, from the stored benchmark": _speed,
}
