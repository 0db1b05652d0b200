"""FG-index against σ and δ (FG-index, §6.1)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from fgstore.index.fg_build import TOP_TABLE
from studies.lab import Lab
from studies.searching import build, compare
from studies.study import Row, Study

_QUERY_EDGES = 4


def _indexes(lab: Lab, points: Iterable[tuple[float, float]]) -> Iterator[Row]:
    with lab.stored(lab.source) as store:
        queries = lab.queries(store, _QUERY_EDGES)
        for sigma, delta in points:
            costs = build(store, "fg", sigma=sigma, delta=delta)
            index = store.info()["indexes"]["fg"]
            _, classic = compare(store, queries, ["adi", "fg-classic"])
            yield {
                "sigma": sigma,
                "delta": delta,
                "graphs": len(store),
                "frequent_subgraphs": index["frequent_subgraphs"],
                "tcfgs": index["tcfgs"],
                "top_igi_kib": index["bytes"][TOP_TABLE] / 1024,
                **costs,
                **classic,
            }


SIGMA = Study(
    lambda lab: _indexes(lab, ((sigma, 0.1) for sigma in lab.scale.sigmas)),
    "FG-index against σ, at δ = 0.1",
    x="sigma",
    series="method",
    panels=("frequent_subgraphs", "tcfgs", "build_seconds", "index_kib", "top_igi_kib", "query_ms"),
    tabled=("frequent_subgraphs", "tcfgs", "build_seconds", "index_kib", "top_igi_kib", "query_ms"),
    paper={"frequent_subgraphs": {0.1: 455, 0.01: 59_120}, "tcfgs": {0.1: 195, 0.01: 21_893}},
)
DELTA = Study(
    lambda lab: _indexes(lab, ((0.1, delta) for delta in lab.scale.deltas)),
    "FG-index against δ, at σ = 0.1",
    x="delta",
    series="method",
    panels=("tcfgs", "build_seconds", "index_kib", "top_igi_kib", "query_ms", "query_block_reads"),
    tabled=("tcfgs", "build_seconds", "index_kib", "top_igi_kib", "query_ms", "query_block_reads"),
    x_scale="steps",
    paper={"tcfgs": {0: 455, 0.05: 255, 0.1: 195, 0.2: 156, 1: 92}},
)
