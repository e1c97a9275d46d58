"""Markdown to HTML, with highlighted code, and formulas as MathML, which needs no script."""

import re
from typing import Any

import pygments
from markdown_it import MarkdownIt
from math_core import LatexToMathML
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments.formatters import HtmlFormatter
from pygments.lexers import TextLexer, get_lexer_by_name
from pygments.util import ClassNotFound

_LATEX = LatexToMathML(annotation=True, continue_on_error=True, fancy_error=False)
_TAG = re.compile(r"\\tag\{([^{}]*)\}")


def highlight(code: str, language: str) -> str:
    try:
        lexer = get_lexer_by_name(language)
    except ClassNotFound:
        lexer = TextLexer()
    spans = pygments.highlight(code, lexer, HtmlFormatter(nowrap=True))
    return f'<pre class="code"><code>{spans}</code></pre>'


def formula(latex: str, options: dict[str, Any]) -> str:
    """A formula that cannot be converted becomes an error element, which the check reports."""
    display, number = options["display_mode"], ""
    # The converter numbers only the rows of its own environments; the stylesheet places the rest.
    if len(tags := _TAG.findall(latex)) == 1 and not re.search(r"\\begin\{(align|gather)\b", latex):
        latex, number = _TAG.sub("", latex), f'<span class="number">({tags[0]})</span>'
    mathml = _LATEX.convert_with_local_state(latex, displaystyle=display)
    return f'<span class="formula">{mathml}</span>{number}' if display else mathml


_MARKDOWN = MarkdownIt("commonmark", {"highlight": lambda code, lang, _: highlight(code, lang)})
_MARKDOWN.enable(["table", "strikethrough"])
_MARKDOWN.use(dollarmath_plugin, allow_labels=False, double_inline=True, renderer=formula)


def render(markdown: str) -> str:
    return _MARKDOWN.render(markdown)
