"""What the measurements mean: targets met or missed, winners, losses and contradictions."""

from math import inf
from statistics import median
from typing import NamedTuple

from peers import Run

TOLERANCE = 1e-6  # relative; SCIP and GCG log seven digits


class Target(NamedTuple):
    label: str
    quantity: str
    most: float | None = None


TARGETS = {
    "mkc": Target("mkc proven optimal", "ratios", 1),
    "mkc7_plan": Target("mkc7, a plan as good as the paper's", "ratios", 1),
    "mkc7_gap": Target("mkc7 to a proven gap of 0.01%", "ratios", 2),
    "growth": Target("Growth: ten times the size, both to 0.1%", "ratios", 10),
    "growth_memory": Target("Ten times the size, peak memory", "gigabytes", 4),
    "mkc_process": Target("`mkcp solve mkc`, the whole process", "seconds", 1),
    "mkc7_load": Target("Loading mkc7", "seconds", 2),
    "mkc_paper": Target("mkc proven optimal by the paper's method", "ratios"),
    "mkc7_paper_gap": Target("mkc7 to a proven gap of 0.7%", "ratios"),
}


def verdict(target: Target, samples: dict[str, list[float]], limit: float) -> str:
    if target.most is None:
        return ""
    middle = median(samples[target.quantity])
    allowed = target.most * median(samples.get("baseline_seconds", [1]))
    unfinished = median(samples["seconds"]) == inf
    could_be_met = middle <= target.most if target.quantity == "gigabytes" else limit < allowed
    if unfinished and could_be_met:
        return "undecided"
    return "met" if middle <= target.most else "**missed**"


def proven(run: Run, seconds: float) -> bool:
    return run["status"] == "optimal" and run["seconds"] <= seconds


def checked_in_time(run: Run) -> bool:
    """A certificate may take a second to check, or as long as it took to make."""
    return run["check_seconds"] <= max(1, run["seconds"])


def kept_its_limit(run: Run) -> bool:
    """To 10% or half a second, and with a plan."""
    return run["seconds"] <= run["limit"] + max(0.5, run["limit"] / 10) and run["value"] > 0


def wrong_answers(runs: list[Run]) -> list[str]:
    """A certificate that is refused, or a value or bound on the wrong side of a known optimum."""
    refused = [f"{run['name']}: {run['refused']}" for run in runs if "refused" in run]
    return refused + [
        f"{run['name']}: {run['optimum']} is not between {run['value']} and {run['bound']}"
        for run in runs
        if "optimum" in run and not run["value"] <= run["optimum"] <= run["bound"]
    ]


def gap(run: Run) -> float:
    """(bound - value) / bound. Without a plan, the empty one counts."""
    if run["status"] == "optimal":
        return 0.0
    return max(0.0, 1 - (run["value"] or 0) / run["bound"]) if run["bound"] else inf


def winner(runs: list[Run]) -> str | None:
    """Of one instance's runs: the quickest proof, or else all with the smallest proven gap."""
    ranked = [run for run in runs if gap(run) < inf]
    if not ranked:
        return None
    if proofs := [run for run in ranked if run["status"] == "optimal"]:
        return min(proofs, key=lambda run: run["seconds"])["solver"]
    least = min(map(gap, ranked))
    return ", ".join(run["solver"] for run in ranked if gap(run) <= least + TOLERANCE)


def losses(runs: list[Run]) -> list[str]:
    """Every way in which a peer did better than mkcp on one instance."""
    found = []
    for ours in (run for run in runs if run["solver"] == "mkcp"):
        value, bound = ours["value"] or 0, inf if ours["bound"] is None else ours["bound"]
        proved = ours["seconds"] if ours["status"] == "optimal" else inf
        for what, better in {
            "a better plan": [r for r in runs if _exceeds(r["value"], value)],
            "a tighter bound": [r for r in runs if _exceeds(bound, r["bound"])],
            "an earlier proof": [
                r for r in runs if r["status"] == "optimal" and r["seconds"] < proved
            ],
        }.items():
            if better:
                found.append(f"{what} from {', '.join(run['solver'] for run in better)}")
    return found


def contradictions(runs: list[Run]) -> list[str]:
    """A plan above a bound on the same instance means that one of the two solvers is wrong."""
    return [
        f"on {a['instance']}, {a['solver']}'s value {a['value']} exceeds "
        f"{b['solver']}'s bound {b['bound']}"
        for a in runs
        for b in runs
        if a["instance"] == b["instance"] and _exceeds(a["value"], b["bound"])
    ]


def _exceeds(a: float | None, b: float | None) -> bool:
    return a is not None and b is not None and a - b > TOLERANCE * max(1, abs(b))
