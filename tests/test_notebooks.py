"""The notebooks' form, and the gate that checks their outputs. nbval itself runs them."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from oracles import ROOT

from mkcp_lib.course.exercises import CODE, NUMBERS

CHAPTERS = sorted((ROOT / "notebooks").glob("*.ipynb"))
SOLUTIONS = sorted((ROOT / "notebooks" / "solutions").glob("*.ipynb"))


def cells(paths, kind):
    return [c for path in paths for c in nbformat.read(path, 4).cells if c.cell_type == kind]


def printed(paths):
    return "".join(out.get("text", "") for cell in cells(paths, "code") for out in cell.outputs)


@pytest.mark.parametrize("path", CHAPTERS + SOLUTIONS, ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_form(path):
    code = cells([path], "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        assert len(cell.source.splitlines()) <= 25
        needs = {f"needs-{name}" for name in re.findall(r'real\("(\w+)"\)', cell.source)}
        tags = set(cell.metadata.get("tags", []))
        assert needs == tags - {"nbval-ignore-output"}
        for output in cell.outputs:
            assert output.get("name") != "stderr" and "Skipped" not in output.get("text", "")
            assert "image/png" not in output.get("data", {}) or output.metadata["image/png"]["alt"]


def test_every_exercise_has_a_stub_and_an_answer_that_passes():
    def headings(paths):
        text = "\n".join(cell.source for cell in cells(paths, "markdown"))
        return re.findall(r"^### Exercise (\S+)$", text, re.MULTILINE)

    assert headings(CHAPTERS) == headings(SOLUTIONS) and len(headings(CHAPTERS)) >= 25
    checked = NUMBERS.keys() | CODE.keys()
    assert set(re.findall(r"Exercise (\S+): not attempted", printed(CHAPTERS))) == checked
    assert set(re.findall(r"Exercise (\S+): passed", printed(SOLUTIONS))) == checked


def nbval(folder, notebook, **environment):
    shutil.copy(ROOT / "conftest.py", folder)
    nbformat.write(notebook, folder / "copy.ipynb")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-rs",
        "--nbval",
        "--nbval-current-env",
        "copy.ipynb",
    ]
    environment = os.environ | {"MKCP_NO_SKIPS": "0"} | environment
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_gate_rejects_an_altered_number(tmp_path):
    notebook = nbformat.read(CHAPTERS[0], 4)
    results = [out for cell in notebook.cells for out in cell.get("outputs", []) if "data" in out]
    (output,) = [out for out in results if out.data["text/plain"] == "{1: 19, 2: 37, 3: 41}"]
    output.data["text/plain"] = "{1: 19, 2: 38, 3: 41}"
    run = nbval(tmp_path, notebook)
    assert run.returncode == 1 and " 1 failed" in run.stdout and "2: 38" in run.stdout


def test_without_the_data_only_real_cells_are_skipped(tmp_path):
    notebook = nbformat.read(CHAPTERS[0], 4)
    real = sum("needs-mkc" in cell.metadata.get("tags", []) for cell in notebook.cells)
    nowhere = dict.fromkeys(["MKCP_DATA_DIR", "XDG_CACHE_HOME", "HOME"], str(tmp_path))
    run = nbval(tmp_path, notebook, MKCP_OFFLINE="1", **nowhere)
    assert run.returncode == 0 and f"{real} skipped" in run.stdout and "mkc.mps.gz" in run.stdout
    assert nbval(tmp_path, notebook, MKCP_OFFLINE="1", MKCP_NO_SKIPS="1", **nowhere).returncode == 1


def test_cells_that_may_be_skipped_define_nothing_that_others_need():
    for path in CHAPTERS:
        kept = [c.source for c in cells([path], "code") if "needs-" not in str(c.metadata)]
        command = [sys.executable, "-m", "ruff", "check", "--select=F821", "-"]
        run = subprocess.run(command, input="\n".join(kept).encode(), capture_output=True)
        assert run.returncode == 0, (path.name, run.stdout.decode())
