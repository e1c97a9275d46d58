"""Writing a proof down. docs/certificates.md gives the format, and the verifier checks it."""

from typing import Any

from mkcp_lib.bounds import Bound
from mkcp_lib.instance import Instance
from mkcp_lib.progress import Progress
from mkcp_lib.rules import YARD
from mkcp_lib.tree import Node

FORMAT = 1


def certificate(progress: Progress) -> dict[str, Any]:
    """The root's prices, and a tree if it proves more than they do."""
    instance, bound = progress.instance, progress.bound
    written = {
        "format": FORMAT,
        "instance": instance.label,
        "max_colors": instance.max_colors,
        "value": progress.value / instance.value_scale,
        "bound": bound / instance.value_scale,
        "ticks": progress.root.ticks.scale,
        **_leaf(instance, progress.root),
    }
    if bound < progress.root.units:
        forest = next(f for f in progress.forests if sum(tree.bound for tree in f) == bound)
        groups = [
            {
                "slabs": [instance.slabs[j].name for j in tree.rules.open_slabs],
                "tree": _tree(instance, tree, tree.bound),
            }
            for tree in forest
        ]
        written["tree"] = groups[0]["tree"] if len(groups) == 1 else {"split": groups}
    return written


def _tree(instance: Instance, node: Node, target: int) -> dict[str, Any]:
    """As little of the tree as it takes to prove `target`."""
    if node.evidence and node.evidence.units <= target:
        return _leaf(instance, node.evidence)
    if node.branch is None:
        return {"infeasible": True}
    slabs, orders, color = node.branch
    question = {
        "slabs": [instance.slabs[j].name for j in slabs],
        "orders": [instance.orders[i].name for i in orders],
        "color": None if color is None else instance.color_names[color],
    }
    yes, no = node.children
    return {
        "branch": question,
        "yes": _tree(instance, yes, target),
        "no": _tree(instance, no, target),
    }


def _leaf(instance: Instance, bound: Bound) -> dict[str, Any]:
    scale, orders = bound.ticks.scale, instance.orders
    slabs = {j: instance.slabs[j].name for j in sorted(bound.ceilings) if j != YARD}
    prices = zip(bound.orders.tolist(), bound.order_prices.tolist())
    leaf = {
        "prices": {orders[i].name: price / scale for i, price in prices},
        "slab_prices": {name: bound.ceilings[j] / scale for j, name in slabs.items()},
        "rates": {name: bound.rates[j] for j, name in slabs.items() if bound.rates[j]},
    }
    if YARD in bound.ceilings:
        leaf["yard"] = {"price": bound.ceilings[YARD] / scale, "rate": bound.rates[YARD]}
    return leaf
