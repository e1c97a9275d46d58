"""The checks of chapter 2: the natural formulation."""

from mkcp_lib.course.cases import Case
from mkcp_lib.course.judging import Ask, expect
from mkcp_lib.datasets import load
from mkcp_lib.patterns import color_classes


def color_slots(case: Case, ask: Ask) -> None:
    instance, _, rng = case
    x = {i: rng.choice([0.25, 0.5, 1.0]) for i in instance.candidates[0].tolist()}
    least = sum(
        max(v for i, v in x.items() if instance.color[i] == c) for c in set(instance.color[list(x)])
    )
    slots = ask(instance=instance, x=x)
    expect(slots <= least + 1e-6, "Too many. Orders of one colour share one y.")
    expect(slots >= least - 1e-6, "Too few. By (4), y is at least each x of its colour.")


def _natural_size() -> int:
    toy = load("toy")
    return toy.n_pairs + sum(len(color_classes(toy, j)) for j in range(toy.n_slabs)) + toy.n_slabs


CODE = {"2.2": color_slots}
NUMBERS = {
    "2.1": (
        _natural_size,
        "Count one x for each pair, one y for each colour a slab can take, and the z.",
    )
}
