"""Turn the stored measurements into the Markdown between the markers of docs/benchmarks.md."""

import re
from collections.abc import Iterable, Sequence
from math import inf
from statistics import median
from typing import Any

import verdicts
from instances import FAMILIES, NAMES
from peers import SOLVERS, Run, deadline

Data = dict[str, Any]
UNITS = {"ratios": "×", "seconds": "\xa0s", "gigabytes": "\xa0GB", "baseline_seconds": "\xa0s"}


def rewrite(page: str, data: Data) -> str:
    """The page, with fresh text between each `<!-- NAME -->` and `<!-- /NAME -->`."""
    for name, render in {"speed": speed, "peers": peers, "families": families}.items():
        before, _, after = re.split(f"<!-- /?{name} -->", page)
        page = f"{before}<!-- {name} -->\n\n{render(data)}\n\n<!-- /{name} -->{after}"
    return page


def speed(data: Data) -> str:
    if not data["speed"]:
        return "Not measured."
    rows = []
    for key, target in verdicts.TARGETS.items():
        goal = "none" if target.most is None else f"{target.most:g}{UNITS[target.quantity]}"
        if not (samples := data["speed"].get(key)):
            rows.append([target.label, "", "", "", goal, "not run"])
            continue
        own = "gigabytes" if "gigabytes" in samples else "seconds"
        cells = [_median(samples, quantity) for quantity in (own, "baseline_seconds", "ratios")]
        verdict = verdicts.verdict(target, samples, data["setups"]["speed"]["time_limit"])
        rows.append([target.label, *cells, goal, verdict])
    header = ["Measurement", "Ours", "Yardstick", "Ratio (range)", "At most", "Verdict"]
    return f"{_table(header, rows)}\n\n{_setup('Measured', data['setups']['speed'])}"


def peers(data: Data) -> str:
    if not data["peers"]:
        return "Not measured."
    rows, lost = [], []
    for name in NAMES:
        runs = {run["solver"]: run for run in data["peers"] if run["instance"] == name}
        winner = verdicts.winner(list(runs.values())) or "none"
        rows.append([name, *(_outcome(runs.get(solver)) for solver in SOLVERS), f"**{winner}**"])
        if losses := verdicts.losses(list(runs.values())):
            lost.append(f"- {name}: {'; '.join(losses)}.")
    limit, wrong = data["time_limit"], verdicts.contradictions(data["peers"])
    versions = {run["solver"]: run["version"] for run in data["peers"] if "version" in run}
    parts = [
        f"Each cell is the value, the bound and the outcome. The limit is {limit:g} s, and a "
        f"solver still running after {deadline(limit):g} s is killed.",
        _table(["Instance", *SOLVERS, "Winner"], rows),
        f"**Contradiction:** {'; '.join(wrong)}." if wrong else "No value exceeds any bound.",
        "Where mkcp loses:\n\n" + "\n".join(lost) if lost else "No peer beats mkcp in this run.",
        _setup("Measured", data["setups"]["peers"]) if "peers" in data["setups"] else "",
        _setup("mkcp's column was measured again", data["setups"]["ours"])
        if "ours" in data["setups"]
        else "",
        "Solvers: " + "; ".join(f"{name} ({version})" for name, version in versions.items()) + ".",
    ]
    return "\n\n".join(filter(None, parts))


def families(_: Data) -> str:
    rows = []
    for name, make in FAMILIES.items():
        x = make()
        sizes = (x.n_slabs, x.n_orders, len(x.color_names), x.max_colors, x.n_pairs)
        rows.append([name, *(f"{size:,}" for size in sizes), make.__doc__ or ""])
    return _table(["Family", "Slabs", "Orders", "Colours", "K", "Pairs", "Why"], rows)


def _median(samples: dict[str, list[float]], quantity: str) -> str:
    if quantity not in samples:
        return ""
    values = samples[quantity]
    if median(values) == inf:
        return "" if quantity == "ratios" else "not reached"
    spread = f" ({min(values):.3g} to {max(values):.3g})"
    text = f"{median(values):.3g}{UNITS[quantity]}"
    return text + spread if quantity == "ratios" and len(values) > 1 else text


def _outcome(run: Run | None) -> str:
    if run is None or run["status"] == "not run":
        return "not run"
    value, bound = ("none" if run[k] is None else f"{run[k]:.3f}" for k in ("value", "bound"))
    gap = verdicts.gap(run)
    outcome = {
        "optimal": f"optimal in {run['seconds']:.3g} s",
        "time_limit": f"gap {100 * gap:.3g}%" if gap < inf else "time limit",
    }
    return f"{value}<br>{bound}<br>{outcome.get(run['status'], run['status'])}"


def _setup(verb: str, setup: Data) -> str:
    return (
        f"{verb} on {setup['date']} with `{setup['command']}`, on {setup['hardware']}, "
        f"with {setup['software']}."
    )


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
