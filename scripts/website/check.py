"""Find what is broken in a built site, or would be without a network."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup

_CSS_URL = re.compile(r"""(?:url\(\s*["']?|@import\s+["'])([^"')\s]+)""")


def problems(site: Path) -> list[str]:
    site = site.resolve()
    files = set(site.rglob("*.html")) - set(site.glob("_static/*.html"))  # those are templates
    pages = {x: BeautifulSoup(x.read_text("utf-8"), "html.parser") for x in files}
    anchors = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}

    def fault(path: Path, link: str, loaded: bool) -> str | None:
        url = urlsplit(link)
        if url.scheme or url.netloc:
            return "loads from outside" if loaded and url.scheme != "data" else None
        target = (path.parent / unquote(url.path)).resolve() if url.path else path
        if not (target.is_file() and target.is_relative_to(site)):
            return "missing file" if loaded else "broken link"
        if url.fragment and unquote(url.fragment) not in anchors.get(target, ()):
            return "broken anchor"
        return None

    links = {path: list(_links(page)) for path, page in pages.items()}
    links |= {path: list(_css_links(path.read_text("utf-8"))) for path in site.rglob("*.css")}
    found = [
        (path, f"{what}: {link}")
        for path in links
        for link, loaded in links[path]
        if (what := fault(path, link, loaded))
    ]
    return sorted({f"{path.relative_to(site).as_posix()}: {what}" for path, what in found})


def _links(page: BeautifulSoup) -> Iterator[tuple[str, bool]]:
    """Every address, and whether the browser loads it without being asked."""
    for attribute in ("href", "src", "srcset", "poster", "data"):
        for tag in page.select(f"[{attribute}]"):
            yield str(tag[attribute]), tag.name != "a"
    for tag in page.select("style, [style]"):
        yield from _css_links(tag.decode_contents() if tag.name == "style" else str(tag["style"]))


def _css_links(css: str) -> Iterator[tuple[str, bool]]:
    return ((link, True) for link in _CSS_URL.findall(css))
