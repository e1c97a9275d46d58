"""The checks of chapter 3: set packing."""

from itertools import combinations

from mkcp_lib.course.cases import Case
from mkcp_lib.course.judging import Ask, expect
from mkcp_lib.datasets import load
from mkcp_lib.patterns import count_patterns


def subset_count(case: Case, ask: Ask) -> None:
    weights, capacity = case.instance.weight.tolist(), case.instance.capacity.item(0)
    subsets = (s for k in range(len(weights)) for s in combinations(weights, k + 1))
    fitting = sum(sum(subset) <= capacity for subset in subsets)
    count = ask(weights=weights, capacity=capacity)
    expect(count != fitting + 1, "One too many. Is the empty set a pattern?")
    expect(count <= fitting, "Too many. Can an order be used twice in your table?")
    expect(count == fitting, "Too few. A set may fill the slab exactly.")


CODE = {"3.2": subset_count}
NUMBERS = {
    "3.1": (
        lambda: count_patterns(load("toy"), 1),
        "Single orders count too; the empty set does not.",
    )
}
