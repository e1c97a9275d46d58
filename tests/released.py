"""The notebooks of commit 6575c85 must keep running. released_cells/ holds their code, unchanged.

python tests/released.py                   all of them, with the real data
python tests/released.py 05 solutions/05   those named
"""

import re
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from time import process_time

import click
from IPython.display import display

FOLDER = Path(__file__).with_name("released_cells")
NOTEBOOKS = sorted(path.relative_to(FOLDER).as_posix()[:-4] for path in FOLDER.rglob("*.txt"))


def cells(name):
    (path,) = FOLDER.glob(f"{name}*.txt")
    return re.split(r"^# %%\n", path.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]


def run(name, real_data):
    """Run the cells in order. Their own assertions must hold, and their answers must pass."""
    code = [cell for cell in cells(name) if real_data or 'real("' not in cell]
    names = {"__name__": "__main__", "display": display}
    with redirect_stdout(StringIO()) as printed:
        for cell in code:
            exec(compile(cell, f"<released {name}: {cell.splitlines()[0]}>", "exec"), names)
    verdicts = dict(re.findall(r"^Exercise (\S+): (passed|not \w+)", printed.getvalue(), re.M))
    expected = "passed" if name.startswith("solutions") else "not attempted"
    exercises = re.findall(r'\bcheck\("([\d.]+)"', "".join(code))
    assert verdicts == dict.fromkeys(exercises, expected), printed.getvalue()
    assert "Skipped:" not in printed.getvalue(), printed.getvalue()


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--real-data/--no-real-data", default=True, help="Run the cells on mkc and mkc7.")
def main(names, real_data):
    for name in names or NOTEBOOKS:
        started = process_time()
        run(name, real_data)
        click.echo(f"{name} runs, in {process_time() - started:.1f} s")


if __name__ == "__main__":
    main()
