"""A colour for each vertex label, the same throughout a picture."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from fgstore.graph import Graph

# Okabe and Ito's palette for colour-blind readers, lightened to bear dark text.
_PALETTE = ("#8fcdf1", "#efbf55", "#5cc1a5", "#dea9c6", "#f6ef8a", "#6ea9d1", "#e6935a")
OTHER = "#e4e7eb"


def label_colours(graphs: Iterable[Graph]) -> dict[str, str]:
    """For the commonest labels only: colours that repeated would suggest that labels do."""
    counts = Counter(label for graph in graphs for label in graph.vertices if isinstance(label, str))
    commonest = sorted(counts, key=lambda label: (-counts[label], label))
    return dict(zip(commonest, _PALETTE, strict=False))
