"""One page from one file or folder of the repository."""

import os
import re
from collections import Counter
from dataclasses import dataclass
from html import escape
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from bs4 import BeautifulSoup

from website import notebook, prose

SHOWN_AS_TEXT = {"", ".py", ".toml", ".txt", ".yml", ".yaml", ".csv", ".json", ".cff"}
LONGEST_SHOWN = 200_000  # bytes


@dataclass
class Page:
    """Paths are relative to the repository, and to the site, which mirrors it."""

    source: Path
    address: Path
    title: str
    body: BeautifulSoup
    linked: set[Path]

    def link(self, address: Path | str) -> str:
        return _relative(Path(address), self.address)


def address(root: Path, source: Path) -> Path:
    """Where a file or folder goes. A file that keeps its path is copied instead of rendered."""
    if source in (Path("README.md"), Path()):
        return Path("index.html")
    if (root / source).is_dir():
        return source / "index.html"
    if source.suffix in (".md", ".ipynb"):
        return source.with_suffix(".html")
    if source.suffix in SHOWN_AS_TEXT and (root / source).stat().st_size <= LONGEST_SHOWN:
        return source.with_name(f"{source.name}.html")
    return source


def read(root: Path, source: Path) -> Page:
    body = BeautifulSoup(_html(root, source), "html.parser")
    title = body.h1.get_text() if body.h1 else source.stem
    page = Page(source, address(root, source), title, body, set())
    _name_headings(page)
    _rewrite_links(root, page)
    for table in body.select("table"):
        table.wrap(body.new_tag("div", attrs={"class": "scroll"}))
    return page


def _html(root: Path, source: Path) -> str:
    path, heading = root / source, f"<h1>{escape(source.as_posix())}</h1>"
    if path.is_dir():
        names = sorted(x.name for x in path.iterdir() if not x.name.startswith((".", "__pycache")))
        items = (f'<li><a href="{quote(name)}">{escape(name)}</a></li>' for name in names)
        return f"{heading}<ul>{''.join(items)}</ul>"
    if source.suffix == ".ipynb":
        return notebook.render(path)
    text = path.read_text("utf-8")
    if source.suffix == ".md":
        return prose.render(text)
    return heading + prose.highlight(text, source.suffix[1:] or source.name)


def _name_headings(page: Page) -> None:
    """Use Jupyter's anchors in a notebook and GitHub's elsewhere, so one link works in both."""
    seen: Counter[str] = Counter()
    for heading in page.body.select("h1, h2, h3, h4, h5, h6"):
        text = heading.get_text()
        if page.source.suffix != ".ipynb":
            text = re.sub(r"[^\w -]", "", text.lower())
        name = text.replace(" ", "-")
        heading["id"] = f"{name}-{seen[name]}" if seen[name] else name
        seen[name] += 1


def _rewrite_links(root: Path, page: Page) -> None:
    """Point relative links at the site's pages. A broken one stays as it is, for the check."""
    origin = root / page.source
    folder = origin if origin.is_dir() else origin.parent
    for attribute in ("href", "src"):
        for tag in page.body.select(f"[{attribute}]"):
            url = urlsplit(str(tag[attribute]))
            if url.scheme or url.netloc or not url.path:
                continue
            target = (folder / unquote(url.path)).resolve()
            if target.exists() and target.is_relative_to(root):
                source = target.relative_to(root)
                page.linked.add(source)
                tag[attribute] = url._replace(path=page.link(address(root, source))).geturl()


def _relative(target: Path, origin: Path) -> str:
    return quote(Path(os.path.relpath(target, origin.parent)).as_posix())
