"""How a default build grows from one million graphs to ten: the same million MOSES molecules, ten times."""

from __future__ import annotations

import shutil
from pathlib import Path

from benchmarks.bench import Bench
from benchmarks.moses import BUDGET, moses_file
from benchmarks.process import emptied, fgstore_command
from benchmarks.report import figure, table

MILLION = 1_000_000


def first_million(bench: Bench) -> Path:
    def write(folder: Path) -> None:
        graphs = 0
        with (
            moses_file(bench, "moses.gspan").open("rb") as lines,
            (folder / "million.gspan").open("wb") as out,
        ):
            for line in lines:
                graphs += line.startswith(b"t")
                if graphs > MILLION:
                    break
                out.write(line)

    return bench.cached("million", moses_file(bench, "moses.smi"), "", write) / "million.gspan"


def run(bench: Bench) -> str:
    graphs, store = first_million(bench), bench.work / "scaling"
    small, large = (
        fgstore_command("ingest", emptied(store), *[graphs] * times, "--memory", BUDGET, watch_heap=True)
        for times in (1, 10)
    )
    shutil.rmtree(store)
    rows = [
        ["1,000,000", figure(small.seconds), figure(small.heap_mib)],
        ["10,000,000", figure(large.seconds), figure(large.heap_mib)],
        [
            "growth",
            f"{figure(large.seconds / small.seconds)}×",
            f"{figure(large.heap_mib / small.heap_mib)}×",
        ],
    ]
    return table([f"graphs, under --memory {BUDGET}", "ingest and index s", "peak heap MiB"], rows)
