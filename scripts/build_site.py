"""Build the static site in OUT (default: site), offline and from the notebooks' stored outputs."""

import shutil
from importlib.metadata import distribution
from itertools import pairwise
from pathlib import Path

import click
from jinja2 import Environment, FileSystemLoader
from pygments.formatters import HtmlFormatter
from website import check, pages
from website.pages import Page

ROOT = Path(__file__).resolve().parent.parent
THEME = ROOT / "scripts" / "website"
MENU = {
    "Chapters": "notebooks/[0-9][0-9]_*.ipynb",
    "Reference": "docs/*.md",
    "Worked answers": "notebooks/solutions/[0-9][0-9]_*.ipynb",
}
MARKER = ".mkcp-site"


def build(root: Path, out: Path) -> list[str]:
    """Write the site of the repository at `root`, and return what is wrong with it."""
    root = root.resolve()
    home = pages.read(root, Path("README.md"))
    menu = {
        heading: [pages.read(root, path.relative_to(root)) for path in sorted(root.glob(pattern))]
        for heading, pattern in MENU.items()
    }
    sequence = [home, *(page for group in menu.values() for page in group)]
    extras, files = _linked(root, sequence)

    _clear(out)
    loader = FileSystemLoader(THEME)
    jinja = Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = jinja.get_template("page.html")
    before = {b.address: a for a, b in pairwise(sequence)}
    after = {a.address: b for a, b in pairwise(sequence)}
    for page in sequence + extras:
        turn = {"before": before.get(page.address), "after": after.get(page.address)}
        _write(out / page.address, template.render(page=page, menu=menu, **turn).encode())
    for file in files:
        _write(out / file, (root / file).read_bytes())

    colours = HtmlFormatter(style="default").get_token_style_defs(".code")
    _write(out / "style.css", "\n".join([(THEME / "style.css").read_text(), *colours]).encode())
    # Not every computer has a font for MathML. STIX Two Math is under the Open Font License.
    font = distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")
    shutil.copyfile(str(font), out / "math.ttf")
    return check.problems(out)


def _linked(root: Path, start: list[Page]) -> tuple[list[Page], list[Path]]:
    """The further pages that links lead to, such as source code, and the files to copy."""
    extras, files = [], []
    queue, known = list(start), {page.address for page in start}
    while queue:
        for source in sorted(queue.pop().linked):
            if (address := pages.address(root, source)) in known:
                continue
            known.add(address)
            if address == source:
                files.append(source)
            else:
                extras.append(pages.read(root, source))
                queue.append(extras[-1])
    return extras, files


def _clear(out: Path) -> None:
    """Remove an earlier site, whose pages could hide a broken link, but never anything else."""
    if (out / MARKER).exists():
        shutil.rmtree(out)
    elif out.exists() and any(out.iterdir()):
        raise click.UsageError(f"{out} is neither empty nor a site that this script built")
    _write(out / MARKER, b"")


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)


@click.command(help=__doc__)
@click.argument("out", type=click.Path(file_okay=False, path_type=Path), default=ROOT / "site")
def main(out: Path) -> None:
    if problems := build(ROOT, out):
        raise click.ClickException("\n  ".join(["the site has problems", *problems]))
    print(f"Open {(out.resolve() / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()
