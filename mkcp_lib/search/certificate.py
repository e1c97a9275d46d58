"""Writing a proof down. docs/certificates.md gives the format, and the verifier checks it."""

from typing import Any

from mkcp_lib.bounds import Bound
from mkcp_lib.instance import Instance
from mkcp_lib.rules import Branch
from mkcp_lib.search.copies.pricing import CountBound
from mkcp_lib.search.master import SearchBound
from mkcp_lib.search.progress import Progress
from mkcp_lib.search.questions import YARD, Load, Question, Served, Total
from mkcp_lib.search.tree import Node


def certificate(progress: Progress) -> dict[str, Any]:
    """The root's prices, and a tree if it proves more than they do."""
    instance, bound = progress.instance, progress.bound
    written = {
        "format": 1,
        "instance": instance.label,
        "max_colors": instance.max_colors,
        "value": progress.value / instance.value_scale,
        "bound": bound / instance.value_scale,
        "ticks": progress.root.ticks.scale,
        **_leaf(instance, progress.root),
    }
    if bound < progress.root.units:
        forest = next(f for f in progress.forests if sum(tree.bound for tree in f) == bound)
        # A forest has a tree for each group of slabs, or else for each colour.
        by_color = all(tree.rules.instance.n_slabs == instance.n_slabs for tree in forest)
        trees = [_tree(tree.rules.instance, tree, tree.bound) for tree in forest]
        groups = [
            {"color": part.color_names[0]} if by_color else {"slabs": [s.name for s in part.slabs]}
            for part in (tree.rules.instance for tree in forest)
        ]
        split = [group | {"tree": tree} for group, tree in zip(groups, trees)]
        written["tree"] = trees[0] if len(trees) == 1 else {"split": split}
        written["format"] = 2 if by_color and len(trees) > 1 else _format(instance, trees)
    return written


def _tree(instance: Instance, node: Node, target: int) -> dict[str, Any]:
    """As little of the tree as it takes to prove `target`."""
    if node.evidence and node.evidence.units <= target:
        return _leaf(instance, node.evidence)
    if node.branch is None:
        return {"infeasible": True}
    yes, no = node.children
    return {
        "branch": _question(instance, node.branch),
        "yes": _tree(instance, yes, target),
        "no": _tree(instance, no, target),
    }


def _question(instance: Instance, question: Question) -> dict[str, Any]:
    if isinstance(question, Served):
        written = _question(instance, Branch(orders=question.orders))
        return written | {"at_least": question.at_least, "at_most": question.at_least - 1}
    written = {"slabs": [instance.slabs[j].name for j in question.slabs]}
    if isinstance(question, Total):
        limits = {"at_least": question.at_least, "at_most": question.at_most}
        return written | {"total": question.measure} | limits
    written["color"] = None if question.color is None else instance.color_names[question.color]
    if isinstance(question, Load):
        return written | {"at_least": question.weight + 1, "at_most": question.weight}
    return written | {"orders": [instance.orders[i].name for i in question.orders]}


def _format(instance: Instance, trees: list[dict[str, Any]]) -> int:
    """The oldest format that can hold the trees, so that older releases check what they know."""
    color = {order.name: order.color for order in instance.orders}
    nodes = list(trees)
    for node in nodes:
        question = node.get("branch", {})
        colors = {color[name] for name in question.get("orders", ())}
        if "pairs" in node or "at_least" in question or len(colors) > 1:
            return 2
        nodes += [node[answer] for answer in ("yes", "no") if answer in node]
    return 1


def _leaf(instance: Instance, bound: Bound) -> dict[str, Any]:
    scale, orders = bound.ticks.scale, instance.orders
    slabs = {j: instance.slabs[j].name for j in sorted(bound.ceilings) if j != YARD}
    prices = zip(bound.orders.tolist(), bound.order_prices.tolist())
    leaf: dict[str, Any] = {
        "prices": {orders[i].name: price / scale for i, price in prices},
        "slab_prices": {name: bound.ceilings[j] / scale for j, name in slabs.items()},
        "rates": {name: bound.rates[j] for j, name in slabs.items() if bound.rates[j]},
    }
    if YARD in bound.ceilings:
        leaf["yard"] = {"price": bound.ceilings[YARD] / scale, "rate": bound.rates[YARD]}
    if isinstance(bound, SearchBound) and any(bound.multipliers):
        leaf["multipliers"] = list(bound.multipliers)
    if isinstance(bound, CountBound):
        leaf["slab_prices"] = {name: price for name, price in leaf["slab_prices"].items() if price}
        for twins, price in bound.pairs:
            pair = {"orders": [orders[i].name for i in twins], "price": price / scale}
            leaf.setdefault("pairs", []).append(pair)
    return leaf
