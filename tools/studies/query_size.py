"""Every method against the size of the query (FG-index, Figure 4)."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.bench import say

from fgstore.errors import InputError
from studies.lab import Lab
from studies.searching import build_all, compare
from studies.study import Row, Study

_COSTS = ("query_ms", "candidates", "verified", "query_block_reads")


def _measure(lab: Lab) -> Iterator[Row]:
    with lab.stored(lab.source) as store:
        builds = build_all(store, max_edges=lab.scale.max_edges)
        for edges in lab.scale.query_edges:
            try:
                queries = lab.queries(store, edges)
            except InputError:
                if edges == lab.scale.query_edges[0]:
                    raise
                say(f"no graph is large enough for queries of {edges} edges or more")
                return
            for costs in compare(store, queries):
                yield {"query_edges": edges, **costs, **builds.get(str(costs["method"]), {})}


QUERY_SIZE = Study(_measure, "Search against query size", "query_edges", "method", _COSTS, _COSTS, "linear")
