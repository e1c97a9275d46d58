import re
import sys
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "scripts"))
import build_site  # noqa: E402


@pytest.fixture
def repo(tmp_path):
    root = tmp_path / "repo"
    for folder in ("docs", "notebooks", "data"):
        (root / folder).mkdir(parents=True)
    (root / "README.md").write_text("# Home\n")
    (root / "LICENSE").write_text("Free <for> all\n")
    (root / "data" / "orders.csv").write_text("order,weight\n")
    (root / "docs" / "guide.md").write_text("# Guide\n\n## The `plan.csv` file\n")
    figure = new_output(
        "display_data", {"image/png": "AAAA"}, metadata={"image/png": {"alt": 'A "full" slab'}}
    )
    frame = new_output("display_data", {"text/html": "<table><tr><td>37</td></tr></table>"})
    text = new_output("stream", text="1 < 2")
    cells = [
        new_markdown_cell("# 1. Start\n\n## Two words"),
        new_code_cell("raise SystemExit", outputs=[figure, frame, text]),
    ]
    nbformat.write(new_notebook(cells=cells), root / "notebooks" / "01_start.ipynb")
    return root


def build(repo, markdown=""):
    (repo / "README.md").write_text(f"# Home\n\n{markdown}\n")
    return build_site.build(repo, repo.parent / "site")


def page(repo, name):
    return BeautifulSoup((repo.parent / "site" / name).read_text("utf-8"), "html.parser").main


def test_the_course_builds_whole_and_loads_nothing_from_outside(tmp_path):
    assert build_site.build(ROOT, tmp_path) == []
    for notebook in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/solutions/*.ipynb")]:
        assert (tmp_path / notebook.relative_to(ROOT).with_suffix(".html")).is_file()
    for path in tmp_path.rglob("*.html"):
        html = path.read_text("utf-8")
        assert "<script" not in html
        assert not re.search(r'<(?!a )\w+ [^>]*(src|href)="(https?:)?//', html)


def test_links_lead_to_pages(repo):
    links = {
        "notebooks/01_start.ipynb#Two-words": "notebooks/01_start.html#Two-words",
        "docs/guide.md#the-plancsv-file": "docs/guide.html#the-plancsv-file",
        "LICENSE": "LICENSE.html",
        "data/": "data/index.html",
        "https://example.org/a.md": "https://example.org/a.md",
    }
    assert build(repo, " ".join(f"[link]({link})" for link in links)) == []
    assert [a["href"] for a in page(repo, "index.html").select("p a")] == list(links.values())
    assert "Free <for> all" in page(repo, "LICENSE.html").text
    assert "order,weight" in page(repo, "data/orders.csv.html").text


def test_a_chapter_shows_its_stored_outputs_and_its_neighbours(repo):
    assert build(repo) == []
    chapter = page(repo, "notebooks/01_start.html")
    assert chapter.img["alt"] == 'A "full" slab'
    assert chapter.td.text == "37"
    assert chapter.select_one(".output pre").text == "1 < 2"
    assert chapter.select_one(".code .k").text == "raise"
    assert [a["href"] for a in chapter.select(".turn a")] == ["../index.html", "../docs/guide.html"]


def test_formulas_become_mathml(repo):
    display = r"$$\begin{aligned} a &< b_j \\ c &\le d_j \end{aligned} \tag{4}$$"
    assert build(repo, f"Let $x_j^i * y_j * z$ be, but not `$this$`.\n\n{display}") == []
    home = page(repo, "index.html")
    assert (len(home.select("math")), len(home.select("mtr"))) == (2, 2)
    assert (home.select_one(".number").text, home.code.text) == ("(4)", "$this$")


@pytest.mark.parametrize(
    ("markdown", "problem"),
    [
        ("[a](docs/gone.md)", "broken link"),
        ("[a](..)", "broken link"),
        ("[a](docs/guide.md#gone)", "broken anchor"),
        ("[a](#gone)", "broken anchor"),
        ("![a](gone.png)", "missing file"),
        ("![](data:image/png;base64,AAAA)", "no alt text"),
        ("![a](https://example.org/a.png)", "loads from outside"),
        ('<script src="//example.org/a.js"></script>', "loads from outside"),
        ('<style>@import "https://example.org/a.css";</style>', "loads from outside"),
        (r"$\nosuchcommand$", "bad formula"),
    ],
)
def test_the_check_can_fail(repo, markdown, problem):
    (found,) = build(repo, markdown)
    assert found.startswith("index.html") and problem in found


def test_a_page_from_an_earlier_build_hides_no_broken_link(repo):
    assert build(repo, "[a](docs/guide.html)") == []
    (repo / "docs" / "guide.md").unlink()
    assert build(repo, "[a](docs/guide.html)") == ["index.html: broken link: docs/guide.html"]


def test_the_command_fails_on_a_problem_and_spares_other_folders(repo, monkeypatch):
    monkeypatch.setattr(build_site, "ROOT", repo)
    assert CliRunner().invoke(build_site.main, [str(repo / "docs")]).exit_code == 2
    assert (repo / "docs" / "guide.md").exists()
    (repo / "README.md").write_text("[a](gone.md)")
    result = CliRunner().invoke(build_site.main, [str(repo.parent / "site")])
    assert result.exit_code == 1 and "gone.md" in result.output
