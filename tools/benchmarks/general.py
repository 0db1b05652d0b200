"""Default builds on collections that are not molecules, where patterns or embeddings explode."""

from __future__ import annotations

import csv
import time
import zlib
from pathlib import Path

import fgstore
from benchmarks.bench import Bench, BenchmarkError
from benchmarks.process import emptied, fgstore_command
from benchmarks.report import figure, table

COLLECTIONS = ("enzymes", "imdb-dense", "proteins-large")


def run(bench: Bench) -> str:
    header = [
        "collection",
        "graphs",
        "ingest and index s",
        "edges indexed",
        "graphs left out",
        "mean query ms",
    ]
    return table(header, [_row(bench, name) for name in COLLECTIONS])


def _row(bench: Bench, name: str) -> list[str]:
    graphs, folder = bench.input(f"general/{name}/graphs.gspan.gz"), emptied(bench.work / "general")
    seconds = fgstore_command("ingest", folder, graphs, "--threads", 1).seconds
    with fgstore.open(folder, threads=1) as store:
        index = store.info()["indexes"]["fg"]
        bounds = [str(index["max_edges"] or "all"), str(index["unindexed_graphs"])]
        return [
            name,
            f"{len(store):,}",
            figure(seconds),
            *bounds,
            figure(1000 * _mean_query(store, graphs.parent)),
        ]


def _mean_query(store: fgstore.Store, folder: Path) -> float:
    with (folder / "expected.tsv").open() as lines:
        rows = list(csv.DictReader(lines, delimiter="\t"))
    sets = {name: list(fgstore.read(folder / f"{name}.gspan.gz")) for name in {row["set"] for row in rows}}
    seconds = 0.0
    for row in rows:
        start = time.perf_counter()
        ids = store.query(sets[row["set"]][int(row["query"])]).ids
        seconds += time.perf_counter() - start
        if (len(ids), zlib.crc32(ids.astype("<u4").tobytes())) != (int(row["count"]), int(row["crc32"], 16)):
            raise BenchmarkError(f"query {row['query']} of {folder / row['set']} has an unexpected answer")
    return seconds / len(rows)
