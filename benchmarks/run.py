"""Measure mkcp's speed, race it against other solvers, and rewrite docs/benchmarks.md."""

import json
import re
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import instances
import machine
import peers
import race
import speed
import tables
import verdicts
from tables import Data

from mkcp_lib import InputError
from mkcp_lib.io import write_atomically

ROOT = Path(__file__).resolve().parent.parent
STORE = ROOT / "data" / "benchmark.json"
PAGE = ROOT / "docs" / "benchmarks.md"
FIGURE = ROOT / "docs" / "figures" / "race.png"
TIME_LIMIT = 60.0


def load() -> Data:
    empty = {"time_limit": TIME_LIMIT, "setups": {}, "speed": {}, "peers": []}
    return json.loads(STORE.read_text()) if STORE.exists() else empty


def save(data: Data) -> None:
    text = json.dumps(data, indent=1)
    text = re.sub(r"\[[^][{}]*\]", lambda numbers: json.dumps(json.loads(numbers[0])), text)
    write_atomically(STORE, f"{text}\n".encode())  # with each list of numbers on one line


def measure_speed(data: Data, setup: Data, repeats: int, folder: Path) -> None:
    fresh: Data = {}
    for _ in range(repeats):
        for key, sample in speed.measure(setup["time_limit"], folder):
            for quantity, number in sample.items():
                fresh.setdefault(key, {}).setdefault(quantity, []).append(round(number, 5))
            data["speed"] |= fresh
            data["setups"]["speed"] = setup
            save(data)
            print(key, *(f"{quantity}={x:.3g}" for quantity, x in sample.items()), flush=True)


def measure_race(data: Data, setup: Data, only_ours: bool, folder: Path) -> None:
    limit = setup["time_limit"]
    if limit != data["time_limit"]:  # runs under different limits cannot share a table
        data |= {"time_limit": limit, "peers": []}
    data["setups"].pop("ours", None)
    data["setups"]["ours" if only_ours else "peers"] = setup
    for name in instances.NAMES:
        model = instances.write_model(name, folder)
        for solver in ["mkcp"] if only_ours else peers.SOLVERS:
            run = peers.run(solver, model, limit)
            runs = {(r["instance"], r["solver"]): r for r in [*data["peers"], run]}
            data["peers"] = list(runs.values())
            save(data)
            print(name, solver, *(run[k] for k in ("status", "value", "bound")), flush=True)


def render() -> None:
    data = load()
    PAGE.write_text(tables.rewrite(PAGE.read_text("utf-8"), data), "utf-8")
    race.draw(data, FIGURE)


@click.command(help=__doc__)
@click.option(
    "--time-limit",
    type=click.FloatRange(0, 1e6, min_open=True),
    help=f"Seconds for each solve.  [default: {TIME_LIMIT:g}]",
)
@click.option("--repeats", type=click.IntRange(1), default=15, help="Samples of a speed figure.")
@click.option(
    "--only",
    type=click.Choice(["speed", "peers", "ours", "render"]),
    help="Do one part and keep the rest: `ours` is mkcp's share of `peers`.",
)
@click.option("--install-peers", is_flag=True, help="Install SCIP, CP-SAT and GCG, and stop.")
def main(time_limit: float | None, repeats: int, only: str | None, install_peers: bool) -> None:
    if install_peers:
        if failed := peers.install():
            raise click.ClickException(f"could not install {', '.join(failed)}")
        return
    data = load()
    if only == "ours" and time_limit not in (None, data["time_limit"]):
        raise click.UsageError(f"the stored peers had {data['time_limit']:g} s, and so must mkcp")
    limit = time_limit or (data["time_limit"] if only == "ours" else TIME_LIMIT)
    command = f"python benchmarks/run.py --time-limit {limit:g}"
    command += f" --repeats {repeats}" if only in (None, "speed") else ""
    command += f" --only {only}" if only else ""
    setup = {"command": command, "time_limit": limit, "date": date.today().isoformat()}
    setup |= {"hardware": machine.hardware(), "software": machine.software()}
    try:
        with TemporaryDirectory() as folder:
            if only in (None, "speed"):
                measure_speed(data, setup, repeats, Path(folder))
            if only in (None, "peers", "ours"):
                measure_race(data, setup, only == "ours", Path(folder))
    except InputError as error:
        raise click.UsageError(str(error)) from None
    finally:
        render()
    if wrong := verdicts.contradictions(data["peers"]):
        raise click.ClickException("; ".join(wrong))


if __name__ == "__main__":
    main()
