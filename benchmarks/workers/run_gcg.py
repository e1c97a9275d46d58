"""GCG, given the same decomposition as ours: the orders' rows link one block per slab."""

from collections import defaultdict
from typing import Any

import protocol
import pygcgopt
from run_scip import solve


def decompose(model: Any) -> tuple[list[Any], list[list[Any]]]:
    """The master's rows, and the groups of other rows that share variables. Needs K > 1."""
    parent: dict[str, str] = {}

    def root(name: str) -> str:
        while parent.setdefault(name, name) != name:
            parent[name] = parent[parent[name]]
            name = parent[name]
        return name

    master, others = [], []
    for row in model.getConss():
        terms, rhs = model.getValsLinear(row), model.getRhs(row)
        is_order = rhs == 1 and set(terms.values()) == {1}
        is_account = model.getLhs(row) == rhs
        if is_order or is_account or not terms:
            master.append(row)
            continue
        first, *rest = terms
        others.append((first, row))
        for name in rest:
            parent[root(name)] = root(first)
    blocks = defaultdict(list)
    for name, row in others:
        blocks[root(name)].append(row)
    return master, list(blocks.values())


if __name__ == "__main__":
    path, _ = protocol.arguments()  # the benchmark keeps the time: see STOPPED_FROM_OUTSIDE
    model = pygcgopt.Model()
    model.readProblem(path)
    master, blocks = decompose(model)
    model.addDecompositionFromConss(master, *blocks)
    protocol.tell(blocks=len(blocks))
    solve(model, "PyGCGOpt")
