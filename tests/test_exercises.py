"""The exercise checks pass every right answer, and fail an answer that breaks any one rule."""

import re
from decimal import Decimal
from importlib import import_module
from pkgutil import iter_modules

import answers
import numpy as np
import pytest

from mkcp_lib import InputError
from mkcp_lib.course.cases import cases
from mkcp_lib.course.checking import Examiner, verdict
from mkcp_lib.course.exercises import CODE, NUMBERS

CHAPTERS = [import_module(f"answers.{module.name}") for module in iter_modules(answers.__path__)]
RIGHT = {exercise: some for chapter in CHAPTERS for exercise, some in chapter.RIGHT.items()}
WRONG = {exercise: some for chapter in CHAPTERS for exercise, some in chapter.WRONG.items()}


@pytest.mark.parametrize("exercise", CODE)
def test_every_check_has_right_and_wrong_answers_and_knows_a_stub(exercise):
    def stub(*_):
        raise NotImplementedError

    assert RIGHT[exercise] and WRONG[exercise]
    assert verdict(exercise, stub) == "not attempted"
    assert "return" in verdict(exercise, lambda *_: None)


@pytest.mark.parametrize(("exercise", "k"), [(e, k) for e in RIGHT for k in range(len(RIGHT[e]))])
def test_right_answers_pass(exercise, k):
    """The worked answers are tried by their own notebooks, and the released ones by theirs."""
    assert (said := verdict(exercise, RIGHT[exercise][k])).startswith("passed"), said


@pytest.mark.parametrize(("exercise", "rule"), [(e, rule) for e in WRONG for rule in WRONG[e]])
def test_an_answer_that_breaks_one_rule_fails(exercise, rule):
    function, hint = WRONG[exercise][rule]
    said = verdict(exercise, function)
    assert said.startswith("not yet. The smallest case"), said
    assert re.search(hint, said.splitlines()[-1]), said


@pytest.mark.parametrize("exercise", CODE)
def test_every_argument_varies(exercise):
    seen, examiner = {}, Examiner(RIGHT[exercise][0])

    def ask(**arguments):
        for name, x in arguments.items():
            if not callable(x):
                seen.setdefault(name, set()).add(repr(x))
        return examiner.ask(**arguments)

    for case in cases():
        CODE[exercise](case, ask)
        if seen and all(len(values) >= 3 for values in seen.values()):
            return
    pytest.fail(f"too few values of {[name for name in seen if len(seen[name]) < 3]}")


@pytest.mark.parametrize("exercise", NUMBERS)
def test_numbers(exercise):
    right = NUMBERS[exercise][0]()
    assert verdict(exercise, right + 0.1).startswith("not yet. Hint")
    assert verdict(exercise, None) == "not attempted"


def test_a_number_may_be_of_any_type():
    assert {verdict("3.1", x) for x in (8, 8.0, Decimal(8), np.int64(8), np.array(8))} == {"passed"}
    assert verdict("3.1", "8") == verdict("3.1", [8]) == "not yet. The answer is a number."
    with pytest.raises(InputError):
        verdict("99.1", 1)


def test_the_counterexample_is_small():
    said = verdict("4.2", WRONG["4.2"]["colours"][0])
    assert "order 1:" in said and "order 2:" not in said and "max_colors = 1" in said
