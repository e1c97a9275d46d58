"""The checks of chapter 7: heuristics."""

from mkcp_lib.course.cases import Case
from mkcp_lib.course.judging import Ask, expect, fault, lp_usage
from mkcp_lib.datasets import load
from mkcp_lib.heuristics import rounding


def greedy_rounding(case: Case, ask: Ask) -> None:
    instance, usage = case.instance, lp_usage(case)
    plan = list(ask(usage=usage))
    expect(set(plan) <= set(usage), "Take only patterns that the LP uses.")
    expect(not (why := fault(instance, plan)), f"That is not a plan: {why}.")
    for pattern in sorted(usage.keys() - plan, key=usage.__getitem__, reverse=True):
        larger = [p for p in plan if usage[p] >= usage[pattern]]
        expect(fault(instance, [*larger, pattern]), f"{pattern} fitted when its turn came.")


def _rounded_by_hand() -> float:
    toy = load("toy")
    levels = {("S2", "AD"): 0.6, ("S1", "CF"): 0.4, ("S3", "CGH"): 0.4, ("S3", "AB"): 0.4}
    return rounding(toy, {toy.pattern(*names): u for names, u in levels.items()}).value


CODE = {"7.2": greedy_rounding}
NUMBERS = {
    "7.1": (
        _rounded_by_hand,
        "Take the patterns above 0.5, drop what conflicts with them, then choose among the rest.",
    )
}
