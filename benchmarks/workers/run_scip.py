"""SCIP on the natural formulation."""

from importlib.metadata import version
from typing import Any

import protocol
import pyscipopt


def solve(model: Any, package: str) -> None:
    """Solve a loaded SCIP or GCG model. Its progress is read from its log."""
    model.setParam("limits/gap", 0.0)
    model.setParam("display/freq", 10)
    clock = protocol.start(f"{package} {version(package)}")
    model.optimize()
    status = {"optimal": "optimal", "timelimit": "time_limit"}.get(model.getStatus(), "failed")
    value, bound = model.getPrimalbound(), model.getDualbound()
    protocol.tell(seconds=clock(), value=value, bound=bound, status=status)


if __name__ == "__main__":
    path, limit = protocol.arguments()
    model = pyscipopt.Model()
    model.readProblem(path)
    model.setParam("limits/time", limit)
    solve(model, "PySCIPOpt")
