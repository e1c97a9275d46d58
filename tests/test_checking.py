"""What `check` does with an answer that loops for ever, prints or crashes."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import nbformat
import pytest
from answers import edited
from answers.chapter03 import table
from nbclient import NotebookClient

from mkcp_lib.course import check, watchdog
from mkcp_lib.course.checking import verdict


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(watchdog, "SECONDS", 0.1)
    monkeypatch.setattr(watchdog, "WAITING", 5)


def spins(weights, capacity):
    while weights:
        capacity += 1


def floods(weights, capacity):
    for k in count():
        print("pass", k)


def sleeps(weights, capacity):
    while True:
        time.sleep(0.01)


def swallows(weights, capacity):
    while True:
        try:
            spins(weights, capacity)
        except:  # noqa: E722
            continue


def gives_up(weights, capacity):
    try:
        spins(weights, capacity)
    except BaseException:
        return 1


def never_yields(weights, capacity):
    return (k for k in count() if k < 0)


ENDLESS = [spins, floods, sleeps, swallows, gives_up, never_yields]


@pytest.mark.parametrize("function", ENDLESS)
def test_an_endless_loop_is_stopped_with_its_case_and_a_hint(function, impatient):
    before = sys.stdout, sys.gettrace()
    said = verdict("3.2", function)
    assert "weights = [" in said and "Hint: It was stopped after 0.1 seconds, at `" in said
    assert len(said) < 4000 and (sys.stdout, sys.gettrace()) == before


def test_it_needs_no_signal_so_it_works_off_the_main_thread(impatient):
    with ThreadPoolExecutor() as pool:
        assert "stopped after" in pool.submit(verdict, "3.2", spins).result()


def test_the_limit_is_for_each_call(monkeypatch):
    clock = [0]
    monkeypatch.setattr(watchdog, "SECONDS", 0.01)
    monkeypatch.setattr(watchdog, "process_time", lambda: clock[0])
    monkeypatch.setattr(watchdog, "monotonic", lambda: clock[0])

    def slow(weights, capacity):
        clock[0] += 0.009
        time.sleep(0.001)  # so that the watchdog gets to look
        return table(weights, capacity)

    assert verdict("3.2", slow).startswith("passed")


def test_in_a_kernel():
    source = """
from mkcp_lib.course import check, watchdog
watchdog.SECONDS = 1

def count_sets(weights, capacity):
    print("looking at", len(weights))
    while len(weights) > 1: pass
    return int(weights[0] <= capacity)

check("3.2", count_sets)
print("still alive")
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    NotebookClient(notebook, timeout=120).execute()
    said = "".join(output.text for output in notebook.cells[0].outputs)
    assert "at `while len(weights) > 1: pass`" in said and said.endswith("still alive\n")
    assert said.count("looking at") == said.count("looking at 2") == 1


def test_prints_show_for_the_failing_call_only(capsys):
    chatty = "print('given', len(weights)); ways = [1]"
    check("3.2", edited(table, "ways = [1]", chatty))
    assert capsys.readouterr().out.count("\n") == 1
    check("3.2", edited(table, "ways = [1]", chatty, "- 1\n", "- 1 + (len(weights) > 2)\n"))
    said = capsys.readouterr().out
    assert said.count("given") == 1 and "your function printed\n    given 3\n" in said


def test_a_crash_is_explained():
    def helper(prices):
        return prices[99]

    said = verdict("6.2", lambda instance, prices: helper(prices))
    assert "IndexError" in said and "at `return prices[99]`" in said
    assert "It is called with (instance, prices)." in verdict("6.2", helper)
    assert "SystemExit" in verdict("6.2", lambda *_: sys.exit())
    assert "Has it the right form?" in verdict("6.3", lambda *_: "cheap")
    assert "Return one number." in verdict("6.2", lambda *_: float("nan"))


def test_the_student_can_still_interrupt():
    def interrupted(weights, capacity):
        raise KeyboardInterrupt

    before = sys.stdout
    with pytest.raises(KeyboardInterrupt):
        verdict("3.2", interrupted)
    assert sys.stdout is before
