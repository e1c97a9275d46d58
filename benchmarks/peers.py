"""Run one solver on one MPS file in a process of its own, and follow its value and bound."""

import json
import os
import re
import subprocess
import sys
import venv
from collections.abc import Iterable, Iterator
from math import inf
from pathlib import Path
from tempfile import TemporaryFile
from threading import Timer
from time import perf_counter
from typing import Any

HERE = Path(__file__).resolve().parent
ENVIRONMENTS = HERE / ".venv"
SOLVERS = {"mkcp": "mkcp", "HiGHS": "highs", "SCIP": "scip", "CP-SAT": "cpsat", "GCG": "gcg"}
OPTIONAL = ("scip", "cpsat", "gcg")  # the others are in the course's environment
STOPPED_FROM_OUTSIDE = {"GCG"}  # it can crash when its own time limit falls during pricing
LOADING_SECONDS = 300
TRACE_POINTS = 39

Run = dict[str, Any]

_NUMBER = r"-?(?:inf|\d[\d.]*(?:e[-+]?\d+)?)"
_LOG_LINES = (
    # SCIP and GCG: `... |-6.118500e+02 |-5.537500e+02 |  10.49%`
    re.compile(
        r"\|\s*(?P<bound>-?\d\.\d{6}e.\d+|--)\s*\|\s*(?P<value>-?\d\.\d{6}e.\d+|--)[\s*]*\|"
    ),
    # CP-SAT: `#3  0.52s best:-553.75 next:[-611.85,-553.751]`
    re.compile(rf"^#\w+ .* best:(?P<value>{_NUMBER})\s+next:\[(?P<bound>{_NUMBER})?"),
)


def interpreter(name: str) -> Path:
    if name not in OPTIONAL:
        return Path(sys.executable)
    return ENVIRONMENTS / name / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install() -> list[str]:
    """Give each optional peer an environment of its own. Returns those that failed."""
    failed = []
    for name in OPTIONAL:
        venv.create(ENVIRONMENTS / name, with_pip=True, symlinks=os.name != "nt")
        pins = HERE / f"requirements-{name}.txt"
        if subprocess.call([interpreter(name), "-m", "pip", "install", "-q", "-r", pins]):
            interpreter(name).unlink()  # so that it counts as not installed
            failed.append(name)
    return failed


def deadline(limit: float) -> float:
    """When a solver that ignores its time limit is killed."""
    return 1.1 * limit + 3


def run(solver: str, model: Path, limit: float) -> Run:
    """The outcome, as a maximisation. The clock starts once the solver has read the file."""
    record: Run = {"solver": solver, "instance": model.stem, "status": "not run"}
    record |= {"value": None, "bound": None, "seconds": None, "trace": []}
    name = SOLVERS[solver]
    if not interpreter(name).exists():
        return record
    command = [str(interpreter(name)), str(HERE / "workers" / f"run_{name}.py"), str(model)]
    with (
        TemporaryFile("w+") as errors,
        subprocess.Popen(
            [*command, str(limit)], stdout=subprocess.PIPE, stderr=errors, text=True
        ) as process,
    ):
        if solver in STOPPED_FROM_OUTSIDE:
            follow(process, record, limit, "time_limit")
        else:
            follow(process, record, deadline(limit), "killed")
        if record["status"] == "failed":
            errors.seek(0)
            print(f"{solver} failed on {model.stem}:", errors.read()[-2000:], file=sys.stderr)
    return record | {"trace": thin(record["trace"])}


def follow(process: subprocess.Popen[str], record: Run, seconds: float, overdue: str) -> None:
    """Note a worker's progress until it ends, or kill it `seconds` after it has read the file.

    `overdue` is the status of a run that had to be killed.
    """
    assert process.stdout is not None
    started, timer = inf, Timer(LOADING_SECONDS, process.kill)
    timer.start()

    def elapsed() -> float:
        return max(0.0, perf_counter() - started)

    try:
        for facts in read_log(process.stdout):
            if "version" in facts:
                timer.cancel()
                started, timer = perf_counter(), Timer(seconds, process.kill)
                timer.start()
            _note(record, {"seconds": elapsed()} | facts)
            if "status" in facts:
                return
        status = overdue if elapsed() >= seconds else "failed"
        _note(record, {"seconds": elapsed(), "status": status})
    finally:
        timer.cancel()
        process.kill()


def read_log(lines: Iterable[str]) -> Iterator[dict[str, Any]]:
    """What each line says, whether it is from workers/protocol.py or the solver's own log."""
    for line in lines:
        if line.startswith("@ ") and line.endswith("\n"):
            yield json.loads(line[2:])
        for pattern in _LOG_LINES:
            if match := pattern.search(line):
                yield {k: float(x) for k, x in match.groupdict().items() if x not in (None, "--")}


def _note(record: Run, facts: dict[str, Any]) -> None:
    for key in ("value", "bound"):
        number = facts.pop(key, None)
        if number is not None and abs(number) < 1e19:  # SCIP's infinity is 1e20
            record[key] = round(-number, 6) + 0.0  # the files minimise; + 0.0 turns -0.0 into 0.0
    record |= facts | {"seconds": round(facts["seconds"], 4)}
    trace, state = record["trace"], [record["value"], record["bound"]]
    if state != (trace[-1][1:] if trace else [None, None]):
        trace.append([record["seconds"], *state])


def thin(trace: list[list[Any]]) -> list[list[Any]]:
    """Drop the points that held for the shortest time on a log scale, but never the ends."""
    trace = list(trace)
    while len(trace) > TRACE_POINTS:
        held = [(after[0] + 1e-3) / (at[0] + 1e-3) for at, after in zip(trace[1:], trace[2:])]
        del trace[1 + held.index(min(held))]
    return trace
