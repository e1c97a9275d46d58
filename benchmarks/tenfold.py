"""`tenfold.py SECONDS GAP` solves ten times mkc7 in its own process, to show its memory."""

import json
import re
import resource
import sys
from math import inf
from pathlib import Path
from time import perf_counter

from mkcp_lib import solve
from mkcp_lib.generate import generate


def peak_bytes() -> int:
    if sys.platform == "linux":  # where getrusage would count the parent's peak as well
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    limit, gap = map(float, sys.argv[1:])
    instance = generate("mkc7", 10)
    started = perf_counter()
    result = solve(instance, limit, gap)
    seconds = perf_counter() - started if result.gap <= gap else inf
    print(json.dumps({"seconds": seconds, "gigabytes": peak_bytes() / 1e9}))
