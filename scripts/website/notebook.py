"""A notebook's cells and stored outputs as HTML. Nothing is executed."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import nbformat

from website import prose

_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def render(path: Path) -> str:
    return "\n".join(_cells(nbformat.read(path, as_version=4)))


def _cells(notebook: Any) -> Iterator[str]:
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield prose.render(cell.source)
        elif cell.cell_type == "code" and cell.source.strip():
            yield prose.highlight(cell.source, "python")
            yield from (f'<div class="output">{_output(x)}</div>' for x in cell.outputs)


def _output(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        alt = escape(output.metadata.get("image/png", {}).get("alt", ""))
        return f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"].strip()}">'
    if "text/html" in data:
        return data["text/html"]
    if "text/markdown" in data:
        return prose.render(data["text/markdown"])
    text = output.get("text") or data.get("text/plain") or "\n".join(output.get("traceback", []))
    return f"<pre>{escape(_TERMINAL_COLOUR.sub('', text))}</pre>"
