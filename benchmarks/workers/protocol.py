"""How a worker talks to the benchmark: one marked line of JSON at a time, among its log.

A worker is run as `python WORKER MODEL.mps SECONDS`. Values and bounds are stated as the files
state them, so they minimise. This module runs in the peers' environments too.
"""

import json
import sys
from collections.abc import Callable
from time import perf_counter


def arguments() -> tuple[str, float]:
    return sys.argv[1], float(sys.argv[2])


def tell(**facts: object) -> None:
    print("\n@", json.dumps(facts), flush=True)


def start(version: str) -> Callable[[], float]:
    """Say that the model is loaded, and return a clock that starts now."""
    tell(version=version)
    started = perf_counter()
    return lambda: perf_counter() - started
