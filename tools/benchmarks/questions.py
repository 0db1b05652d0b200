"""Wildcard and contained-in queries on HIV, beside the method `scan`."""

from __future__ import annotations

import random
import time
from collections.abc import Sequence
from itertools import islice
from typing import Any

import fgstore
from benchmarks.bench import Bench, BenchmarkError
from benchmarks.process import emptied
from benchmarks.report import figure, table
from fgstore import Graph, Store

PATTERNS = 10_000
TARGETS = 200


def run(bench: Bench) -> str:
    graphs, chance = bench.input("hiv/graphs.gspan.gz"), random.Random(0)
    wild = []
    for query in islice(fgstore.read(bench.input("hiv/q12.gspan.gz")), bench.queries):
        vertices: list[Any] = list(query.vertices)
        vertices[chance.randrange(len(vertices))] = fgstore.ANY
        wild.append(Graph(vertices, query.edges))
    with (
        fgstore.open(bench.store(graphs), readonly=True) as store,
        fgstore.open(emptied(bench.work / "patterns"), create=True) as patterns,
    ):
        mined = sorted(((-p.support, repr(p.graph)), p.graph) for p in store.mine(sigma=0.018, ids=False))
        if len(mined) < PATTERNS:
            raise BenchmarkError(f"{graphs} has only {len(mined):,} frequent patterns")
        patterns.ingest((graph for _, graph in mined[:PATTERNS]), index=False)
        targets = [store[chance.randrange(len(store))] for _ in range(bench.queries or TARGETS)]
        rows = [
            ["q12 with one wildcard vertex", *_beside_scan(store, wild)],
            [
                f"molecules, contained-in the {PATTERNS:,} commonest patterns",
                *_beside_scan(patterns, targets, True),
            ],
        ]
    return table(["queries", "mean answers", "mean ms", "`scan` ms", "speed-up"], rows)


def _beside_scan(store: Store, queries: Sequence[Graph], contained_in: bool = False) -> list[str]:
    seconds, answers = {None: 0.0, "scan": 0.0}, 0
    for query in queries:
        found = []
        for method in seconds:
            start = time.perf_counter()
            found.append(store.query(query, method=method, contained_in=contained_in, threads=1).ids)
            seconds[method] += time.perf_counter() - start
        if found[0].tolist() != found[1].tolist():
            raise BenchmarkError(f"the default method and scan disagree on {query}")
        answers += len(found[0])
    ours, scan = (1000 * total / len(queries) for total in seconds.values())
    return [figure(answers / len(queries)), figure(ours), figure(scan), f"{figure(scan / ours)}×"]
