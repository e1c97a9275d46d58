from decimal import Decimal

import numpy as np
import pytest

from mkcp_lib import CheckError, InputError, Instance, Order, Pattern, Slab, Solution, load


def test_decimals_become_whole_numbers():
    instance = Instance([Order("a", 0.1 + 0.2, "x"), Order("b", "1.25", "y", 3)], [Slab("s", 2)])
    assert (instance.weight.tolist(), instance.weight_scale) == ([30, 125], 100)
    assert (instance.profit_units.tolist(), instance.value_scale) == ([6, 30], 10)
    assert Solution(instance, [Pattern(0, (0, 1))]).exact_value == Decimal("1.6")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Order("a", 0, "x"), "must be positive"),
        (lambda: Order("a", float("nan"), "x"), "not finite"),
        (lambda: Order("a", "heavy", "x"), "not a number"),
        (lambda: Order("a", "1e-10", "x"), "9 decimals"),
        (lambda: Slab("s", 1, -1), "negative"),
        (lambda: Instance([Order("a", 1, "x")] * 2, []), "two orders are called 'a'"),
        (lambda: Instance([], [Slab(" ", 1)]), "no name"),
        (lambda: Instance([], [Slab("s", 1)], [[0]]), "order indices"),
        (lambda: Instance([], [], max_colors=0), "max_colors"),
        (lambda: Instance([Order("a", "1e-9", "x")], [Slab("s", 10**7)]), "fewer digits"),
    ],
)
def test_bad_data_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_an_instance_cannot_be_changed():
    toy = load("toy")
    with pytest.raises(AttributeError):
        toy.max_colors = 3
    with pytest.raises(ValueError, match="read-only"):
        toy.weight[0] = 1
    assert toy.replace(max_colors=3) != toy == toy.replace(name="other")


def test_reweighting():
    toy = load("toy")
    changed = toy.reweighted(2, 3)
    assert np.array_equal(changed.profit, 5 * toy.weight)
    assert np.array_equal(changed.cost, 3 * toy.capacity)


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ([("S1", "BC")], "weighs 13 but carries 17"),
        ([("S3", "ACG")], "3 colours"),
        ([("S1", "A")], "cannot be made from"),
        ([("S1", "B"), ("S2", "B")], "served twice"),
        ([("S1", "HH")], "served twice"),
        ([("S1", "B"), ("S1", "H")], "used twice"),
    ],
)
def test_an_infeasible_plan_cannot_exist(plan, cause):
    toy = load("toy")
    with pytest.raises(CheckError, match=cause):
        Solution(toy, [toy.pattern(*names) for names in plan])
