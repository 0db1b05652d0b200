"""How graphs and results show themselves in Jupyter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from fgstore.draw.panel import Panel, stored_panel
from fgstore.draw.sheet import sheet
from fgstore.draw.svg import svg_of
from fgstore.draw.text import markup
from fgstore.graph import Graph

_HITS_SHOWN = 6
# MathJax would read the text between two dollar signs as a formula. Its versions use different classes.
_BLOCK = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'


def html_of_graph(graph: Graph) -> str:
    return _BLOCK.format(svg_of(sheet([Panel(graph, graph.name or "")])))


def html_of_hits(summary: str, count: int, fetch: Callable[[int], Sequence[Any] | None] | None) -> str:
    """The summary, above the first of `count` hits if they can still be fetched."""
    picture = ""
    try:
        if count and fetch is not None and (hits := fetch(_HITS_SHOWN)):
            title = f"{len(hits)} of {count:,} shown" if len(hits) < count else ""
            picture = svg_of(sheet([stored_panel(*hit) for hit in hits], title))
    except Exception as error:  # the answer stands, whatever has become of its store
        picture = f"<p>Not drawn: {markup(str(error))}</p>"
    return _BLOCK.format(f"<p>{markup(summary)}</p>{picture}")
