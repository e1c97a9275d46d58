"""Models are recognised by structure. The oracles are HiGHS and brute force."""

import gzip
import itertools
import random
from decimal import Decimal

import highspy
import pytest

from mkcp_lib.datasets import load
from mkcp_lib.generate import generate
from mkcp_lib.instance import InputError
from mkcp_lib.io import write_instance

LP = """Maximize
 obj: 4.001 a1 + 4.001 a2 + 6 b1 + 6 b2 + 5 c1 + 18 d2 - 5.5 z1 - 2 z2
Subject To
 A: a1 + a2 <= 1
 B: b1 + b2 <= 1
 C: c1 <= 1
 D: d2 <= 1
 cap1: 2 a1 + 3 b1 + 2.5 c1 - 5.5 z1 <= 0
 cap2: 2 a2 + 3 b2 + 9 d2 - 4 z2 <= 0
 la1: a1 - r1 <= 0
 lb1: b1 - g1 <= 0
 lc1: c1 - r1 <= 0
 la2: a2 - r2 <= 0
 lb2: b2 - g2 <= 0
 ld2: d2 - g2 <= 0
 k1: r1 + g1 <= 1
 k2: r2 + g2 <= 1
Binary
 a1 a2 b1 b2 c1 d2 r1 g1 r2 g2 z1 z2
End
"""
ACCOUNTS = """ t1: 2 a1 + 2 a2 + 3 b1 + 3 b2 + 2.5 c1 + 9 d2 - used = 0
 t2: 5.5 z1 + 4 z2 - used - waste = 0
Binary"""


def highs(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    return solver


def optimum(path):
    solver = highs(path)
    solver.setOptionValue("mip_rel_gap", 0)
    solver.run()
    return abs(solver.getObjectiveValue())


def brute_force(instance):
    best = 0
    options = [
        [None] + [slab for slab, fits in zip(instance.slabs, instance.candidates) if i in fits]
        for i in range(instance.n_orders)
    ]
    for choice in itertools.product(*options):
        loads = {s: [o for o, t in zip(instance.orders, choice) if t is s] for s in choice if s}
        if all(
            sum(o.weight for o in on) <= slab.weight
            and len({o.color for o in on}) <= instance.max_colors
            for slab, on in loads.items()
        ):
            best = max(best, sum(sum(o.profit for o in on) - s.cost for s, on in loads.items()))
    return float(best)


def check(instance, rename=lambda name: name):
    orders = {order.name: order for order in instance.orders}
    a, b, c, d = (orders.pop(rename(name)) for name in "ABCD")
    assert not orders and instance.max_colors == 1
    assert [(o.weight, o.profit) for o in (a, b, c, d)] == [
        (2, Decimal("4.001")),
        (3, 6),
        (2.5, 5),
        (9, 18),
    ]
    assert a.color == c.color != b.color == d.color
    assert {
        (slab.name, slab.weight, slab.cost): {instance.orders[i] for i in fits}
        for slab, fits in zip(instance.slabs, instance.candidates)
    } == {(rename("z1"), 5.5, 5.5): {a, b, c}, (rename("z2"), 4, 2): {a, b, d}}


def put(path, text):
    path.write_text(text)
    return path


def disguise(lp, rng, name, fixed):
    """MPS lines for the same model: renamed, shuffled, with some rows and the goal negated."""

    def line(kind, first, second="", value=""):
        if fixed:
            return f" {kind:2} {first:8}  {second:8}  {value:>12}"
        return f" {kind} {first}\t{second} {value}"

    def shuffled(n):
        return rng.sample(range(n), n)

    rows, columns, matrix = list(map(name, lp.row_names_)), lp.col_names_, lp.a_matrix_
    goal, *signs = (rng.choice([1, -1]) for _ in range(len(rows) + 1))
    yield from ["NAME", *(["OBJSENSE", "    MAX"] if goal > 0 else []), "ROWS", " N  goal"]
    for i in shuffled(len(rows)):
        yield line("E" if lp.row_lower_[i] == 0 else "L" if signs[i] > 0 else "G", rows[i])
    yield "COLUMNS"
    for j in shuffled(len(columns)):
        yield line("", name(columns[j]), "goal", goal * lp.col_cost_[j])
        for k in range(matrix.start_[j], matrix.start_[j + 1]):
            i = matrix.index_[k]
            yield line("", name(columns[j]), rows[i], signs[i] * matrix.value_[k])
    yield "RHS"
    yield from (line("", "", row, s * rhs) for row, s, rhs in zip(rows, signs, lp.row_upper_))
    yield "BOUNDS"
    yield from (line("BV", "b", name(c)) for c, up in zip(columns, lp.col_upper_) if up == 1)
    yield "ENDATA"


@pytest.mark.parametrize("seed", range(8))
def test_disguised_models(tmp_path, seed):
    rng, names, fixed = random.Random(seed), {}, seed % 2
    source = put(tmp_path / "a.lp", LP.replace("Binary", ACCOUNTS) if seed < 4 else LP)
    check(load(source))

    def name(old):
        return names.setdefault(old, f"{rng.choice('xyz')}{' ' if fixed else '_'}{len(names)}")

    text = "\n".join(disguise(highs(source).getLp(), rng, name, fixed))
    (tmp_path / "b.MPS.gz").write_bytes(gzip.compress(text.encode()))
    check(load(tmp_path / "b.MPS.gz"), name)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_models_that_highs_wrote(tmp_path, suffix):
    highs(put(tmp_path / "a.lp", LP.replace("Binary", ACCOUNTS))).writeModel(
        str(path := tmp_path / f"b.{suffix}")
    )
    check(load(path))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (" z1 z2\n", " z1\n", "'z2' is continuous"),
        ("Binary", "General", "bounds 0 and 1"),
        ("2 a2 + 3 b2 + 9", "2.1 a2 + 3 b2 + 9", "weight of order 'A' varies"),
        ("4.001 a2", "4 a2", "profit of order 'A' varies"),
        ("2 z2", "2 z2 + 1", "constant"),
        ("2 z2", "2 z2 - r1", "'r1' should not have a profit"),
        ("2 z2", "2 z2 + [ a1^2 ]/2", "quadratic"),
        ("a1 + a2 <= 1", "a1 + a2 = 1", "'A' is an equation"),
        ("a1 + a2 <= 1", "a1 + a2 >= 1", "'A' forbids the empty plan"),
        ("a1 + a2 <= 1", "a1 + a2 <= 2", "'A' does not say"),
        ("b2 - g2", "b2 - r2", "disagree about the colour"),
        ("r2 + g2 <= 1", "r2 + g2 <= 2", "another colour limit"),
        ("Binary", " extra: a1 + b2 <= 1\nBinary", "more than one order row"),
        ("Binary", " extra: z1 + z2 <= 1\nBinary", "not an MKCP"),
        ("Binary", ACCOUNTS.replace("Binary", "Bounds\n waste <= 1\nBinary"), "'waste' restrict"),
        ("Binary", ACCOUNTS.replace("5.5 z1", "3 z1"), "'waste' restrict"),
        ("2.5 c1", "2,5 c1", "line 8: expected"),
        ("2.5 c1", "2.5 c1 + 1", "line 8: a constant"),
        ("2.5 c1", "2.50000000000000001 c1", "line 8: .*9 decimals"),
        ("End", "", "truncated"),
    ],
)
def test_other_models_are_refused(tmp_path, old, new, reason):
    with pytest.raises(InputError, match=f"a.lp: .*{reason}"):
        load(put(tmp_path / "a.lp", LP.replace(old, new)))


def test_a_changed_model_is_refused_or_understood(tmp_path):
    rng, understood = random.Random(0), 0
    source, path = put(tmp_path / "a.lp", LP.replace("Binary", ACCOUNTS)), tmp_path / "b.mps"
    for _ in range(300):
        solver = highs(source)
        i, j = rng.randrange(solver.getNumRow()), rng.randrange(solver.getNumCol())
        value = rng.choice([-6, -1, 0, 0, 1, 2])
        if (kind := rng.random()) < 0.7:
            solver.changeCoeff(i, j, value)
        elif kind < 0.85:
            solver.changeRowBounds(i, -highspy.kHighsInf, value)
        else:
            solver.changeColCost(j, value)
        solver.writeModel(str(path))
        try:
            instance = load(path)
        except InputError:
            continue
        understood += 1
        assert brute_force(instance) == pytest.approx(optimum(path), abs=1e-5)
    assert 30 < understood < 200


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("2.5\n", "2,5\n", r"line \d+: '2,5' is not a number"),
        ("2.5\n", "nan\n", "not finite"),
        ("2.5\n", "2.5 cap_0 1\n", "two values"),
        (" L  C\n", "", "'C' is unknown"),
        (" L  C\n", " L  C\n L  C\n", "two rows"),
        ("ENDATA", "SOS\nENDATA", "'SOS' is not a section"),
        ("ENDATA", "", "truncated"),
        ('"color2"', '"color1"', "groups the colours"),
        ('"row"', "row", "comments do not fit"),
    ],
)
def test_bad_mps(tmp_path, old, new, reason):
    write_instance(load(put(tmp_path / "a.lp", LP)), path := tmp_path / "b.mps")
    with pytest.raises(InputError, match=reason):
        load(put(path, path.read_text().replace(old, new)))


def test_an_edit_to_a_written_model_counts(tmp_path):
    write_instance(load(put(tmp_path / "a.lp", LP)), path := tmp_path / "b.lp")
    edited = load(put(path, path.read_text().replace("2.5 x", "2.75 x")))
    assert edited.orders[2].weight == 2.75


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("max_colors", [1, 2, 3])
def test_highs_solves_what_is_written(tmp_path, suffix, max_colors):
    instance = generate("mkc7", seed=max_colors, slabs=2, orders=7, max_colors=max_colors)
    write_instance(instance, path := tmp_path / f"a.{suffix}")
    assert 0 < brute_force(instance) == pytest.approx(optimum(path), abs=1e-5)


def test_multiple_knapsack_file(tmp_path):
    text = "2\n3\n10\n12\n4\t5\n6\t7\n11\t9\n"
    instance = load(put(tmp_path / "k.txt", text))
    assert (instance.n_pairs, len(instance.color_names), brute_force(instance)) == (6, 1, 21)
    for bad, reason in (
        (text[:-2], "line 7: .*truncated"),
        (text + "1 1", "line 8: there is more"),
        (text.replace("12", "x"), "line 4: .*not a number"),
    ):
        with pytest.raises(InputError, match=reason):
            load(put(tmp_path / "k.txt", bad))
