"""Durable single inserts beside LMDB's least commit, and queries after updates beside a fresh build."""

from __future__ import annotations

import random
import shutil
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

import lmdb

import fgstore
from benchmarks.bench import Bench, BenchmarkError
from benchmarks.process import emptied
from benchmarks.report import figure, table
from benchmarks.search.engine import FgstoreEngine, ask
from benchmarks.search_hiv import SETS

_ROUND = 50  # inserts in a row; the disk's speed wanders, so the contenders take turns


def run(bench: Bench) -> str:
    source, folder = bench.input("hiv/graphs.gspan.gz"), emptied(bench.work / "updates")
    graphs = list(fgstore.read(source))
    random.Random(0).shuffle(graphs)
    tenth = len(graphs) // 10
    with (
        fgstore.open(folder / "small", create=True) as small,
        fgstore.open(folder / "large", create=True) as large,
        closing(lmdb.open(str(folder / "bare"), map_size=1 << 30, lib_version=0)) as bare,
    ):
        small.ingest(graphs[tenth:])
        large.ingest([source] * 10)

        def commit(graph: fgstore.Graph) -> None:
            with bare.begin(write=True) as transaction:
                transaction.put(b"key", b"value")

        least, into_small, into_large = _in_turns([commit, small.insert, large.insert], graphs[:tenth])
        for graph_id in random.Random(1).sample(range(len(graphs)), tenth):
            small.delete(graph_id)
    rows = [
        ["a minimal synced LMDB commit", figure(1000 * least), ""],
        ["an insert into HIV", figure(1000 * into_small), f"{figure(into_small / least)}× the commit"],
        [
            "an insert into HIV ten times over",
            figure(1000 * into_large),
            f"{figure(into_large / into_small)}× HIV's",
        ],
    ]
    return table([f"mean of {tenth:,}", "ms", "ratio"], rows) + "\n\n" + _queries(bench, folder)


def _in_turns(
    actions: Sequence[Callable[[fgstore.Graph], object]], graphs: Sequence[fgstore.Graph]
) -> list[float]:
    seconds = [0.0] * len(actions)
    for first in range(0, len(graphs), _ROUND):
        for number, action in enumerate(actions):
            start = time.perf_counter()
            for graph in graphs[first : first + _ROUND]:
                action(graph)
            seconds[number] += time.perf_counter() - start
    return [total / len(graphs) for total in seconds]


def _queries(bench: Bench, folder: Path) -> str:
    rows = []
    with fgstore.open(folder / "small") as updated, fgstore.open(folder / "fresh", create=True) as fresh:
        fresh.ingest(updated[graph_id] for graph_id in updated)
        engines = [FgstoreEngine(updated), FgstoreEngine(fresh)]
        for engine in engines:
            ask(engine, [updated[graph_id] for graph_id in islice(updated, 5)])
        for name in SETS:
            queries = list(islice(fgstore.read(bench.input(f"hiv/{name}.gspan.gz")), bench.queries))
            runs = [ask(engine, queries) for engine in engines]
            if [answer.hits for answer in runs[0].answers] != [answer.hits for answer in runs[1].answers]:
                raise BenchmarkError(f"the updated store and the fresh one disagree on {name}")
            after, anew = (1000 * sum(run.seconds) / len(queries) for run in runs)
            rows.append([name, figure(after), figure(anew), f"{figure(after / anew)}×"])
    shutil.rmtree(folder)
    return table(["set", "after 10% inserted and 10% deleted, ms", "fresh build, ms", "ratio"], rows)
