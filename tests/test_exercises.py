"""Each worked answer passes, and fails once it is given a typical mistake."""

import re
from importlib import import_module
from pkgutil import iter_modules

import answers
import nbformat
import pytest
from oracles import ROOT

from mkcp_lib import InputError
from mkcp_lib.course.checking import verdict
from mkcp_lib.course.exercises import CODE, NUMBERS

CHAPTERS = [import_module(f"answers.{module.name}") for module in iter_modules(answers.__path__)]
RIGHT = {exercise: some for chapter in CHAPTERS for exercise, some in chapter.RIGHT.items()}
WRONG = {exercise: some for chapter in CHAPTERS for exercise, some in chapter.WRONG.items()}

MISTAKES = [
    ("1.2", " or len(set(served)) < len(served)", "", "served twice"),
    ("1.2", "<= instance.max_colors", "<= 99", "colours"),
    (
        "2.2",
        "max(y.get(instance.color[i], 0), level)",
        "y.get(instance.color[i], 0) + level",
        "share",
    ),
    ("3.2", "capacity, weight - 1, -1", "weight, capacity + 1", "twice"),
    ("3.2", "sum(ways) - 1", "sum(ways)", "empty set"),
    ("4.2", "- prices[i]", "+ prices[i]", "comes off"),
    ("4.2", "<= instance.max_colors", "<= 99", "colours"),
    ("4.3", "[: instance.max_colors]", "", "colour limit"),
    ("5.2", "- slab_prices[p.slab]", "+ slab_prices[p.slab]", "paid for"),
    ("5.3", "<= 1e-6", "<= 2", "stops early"),
    ("6.2", "total = sum(prices)", "total = 0", "Too low"),
    ("6.2", "max([0] + ", "max([-99] + ", "unused"),
    ("6.3", "prices + step", "prices - step", "Which way"),
    ("7.2", " and set(p.orders).isdisjoint(q.orders)", "", "served twice"),
    ("8.2", "lp.prices, lp.prices):", "lp.prices,):", "stops early"),
    ("8.2", "alpha * center + (1 - alpha) * lp.prices", "lp.prices", "mix"),
    ("9.2", "x.get((i, j), 0) + u", "u", "pair"),
    ("9.3", " and banned.isdisjoint(on)", "", "banned"),
    ("9.3", "forced <= set(on) and ", "", "forced"),
    ("10.2", "min(*prices, *slab_prices) >= 0 and ", "", "signs"),
    ("11.2", "[] if j == slab", "[] if j != slab", "without the slab"),
]


def answer(exercise, old="", new=""):
    """The function from the worked answer, with `old` replaced by `new`."""
    (path,) = (ROOT / "notebooks" / "solutions").glob(f"{int(exercise.split('.')[0]):02}_*.ipynb")
    code = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    (source,) = [source for source in code if f'check("{exercise}"' in source]
    assert old in source
    names = {}
    exec(code[0], names)
    exec(source.replace(old, new), names | {"check": lambda _, f: names.update(answer=f)})
    return names["answer"]


@pytest.mark.parametrize("exercise", CODE)
def test_answers_pass_and_stubs_are_not_attempted(exercise):
    def stub(*_):
        raise NotImplementedError

    assert verdict(exercise, answer(exercise)).startswith("passed")
    assert verdict(exercise, stub) == "not attempted"
    assert "return" in verdict(exercise, lambda *_: None)
    assert exercise in [mistake[0] for mistake in MISTAKES] or RIGHT[exercise] and WRONG[exercise]


@pytest.mark.parametrize(("exercise", "k"), [(e, k) for e in RIGHT for k in range(len(RIGHT[e]))])
def test_other_right_answers_pass(exercise, k):
    assert (said := verdict(exercise, RIGHT[exercise][k])).startswith("passed"), said


@pytest.mark.parametrize(("exercise", "rule"), [(e, rule) for e in WRONG for rule in WRONG[e]])
def test_an_answer_that_breaks_one_rule_fails(exercise, rule):
    function, hint = WRONG[exercise][rule]
    said = verdict(exercise, function)
    assert said.startswith("not yet. The smallest case"), said
    assert re.search(hint, said.splitlines()[-1]), said


@pytest.mark.parametrize(("exercise", "old", "new", "hint"), MISTAKES)
def test_typical_mistakes_fail(exercise, old, new, hint):
    said = verdict(exercise, answer(exercise, old, new))
    assert said.startswith("not yet. The smallest case") and hint in said.splitlines()[-1]


@pytest.mark.parametrize("exercise", NUMBERS)
def test_wrong_numbers_fail(exercise):
    assert verdict(exercise, NUMBERS[exercise][0]() + 0.1).startswith("not yet. Hint")
    assert verdict(exercise, None) == "not attempted"


def test_the_counterexample_is_small():
    said = verdict("4.2", answer("4.2", "<= instance.max_colors", "<= 99"))
    assert "order 1:" in said and "order 2:" not in said and "max_colors = 1" in said


def test_a_crash_is_explained():
    def crashes(instance, prices):
        return prices[99]

    assert "IndexError" in (said := verdict("6.2", crashes)) and "prices[99]" in said
    with pytest.raises(InputError):
        verdict("99.1", 1)
