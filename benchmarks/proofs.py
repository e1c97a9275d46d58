"""Proofs against the clock, each with its certificate checked: cut lists, packing, families."""

from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import packing
from instances import FAMILIES, SEEDS
from peers import Run

from mkcp_lib import Instance, solve
from mkcp_lib.search.progress import Snapshot
from mkcp_lib.solution import CheckError
from mkcp_lib.verifier import check

LIMIT = 10.0  # seconds for each solve
CUT_LIST_SECONDS = 2.0  # the target for those
EARLY = 1.0  # seconds after which a plan must be as good as first fit's
PACKING_PROOFS = 32  # the target, of 36
SEEDED = ("identical-slabs", "three-a-slab", "fine-weights")


def cut_lists() -> Iterator[Run]:
    for instance, optimum in packing.cut_lists():
        yield prove(instance.name, instance) | {"optimum": optimum}


def packing_sets(folder: Path) -> Iterator[Run]:
    for case in packing.cases(folder):
        known = ("set", "optimum", "published_seconds", "first_fit")
        yield prove(case.name, case.instance) | {key: getattr(case, key) for key in known}


def families() -> Iterator[Run]:
    for family in SEEDED:
        for seed in SEEDS:
            yield prove(f"{family} {seed}", FAMILIES[family](seed)) | {"set": family, "seed": seed}


def prove(name: str, instance: Instance) -> Run:
    seen: list[Snapshot] = []
    started = perf_counter()
    result = solve(instance, LIMIT, progress=seen.append)
    solved = perf_counter()
    run: Run = {"name": name, "orders": instance.n_orders, "slabs": instance.n_slabs}
    try:
        check(result.solution, result.certificate)
    except CheckError as error:
        run["refused"] = str(error)
    return run | {
        "status": result.status,
        "value": result.value,
        "bound": result.bound,
        "early_value": max((now.value for now in seen if now.seconds <= EARLY), default=0),
        "seconds": round(solved - started, 4),
        "check_seconds": round(perf_counter() - solved, 4),
    }
