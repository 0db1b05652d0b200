"""Measuring miners."""

from __future__ import annotations

import hashlib
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from typing import NamedTuple

from benchmarks.bench import BenchmarkError

from fgstore import Graph, Store
from fgstore.mining.growth import Job
from fgstore.mining.pattern import Pattern
from fgstore.mining.request import MiningRequest, mine
from studies.study import Row

BLOCK_KIB = 4


class Miner(NamedTuple):
    algorithm: str = "adi"
    strategy: str | None = None
    buffer_blocks: int = 0


def compare(store: Store, sigma: float, miners: Iterable[tuple[str, Miner]]) -> Iterator[Row]:
    """Each named miner's costs. All must find the patterns and ids that the default one does."""
    expected = _summary(store.mine(sigma))
    for name, miner in miners:
        patterns, costs = _measure(store, sigma, miner)
        if _summary(patterns) != expected:
            raise BenchmarkError(f"{name} and the default miner disagree at σ = {sigma}")
        yield {"miner": name, "graphs": len(store), "sigma": sigma, "patterns": len(patterns), **costs}


def _measure(store: Store, sigma: float, miner: Miner) -> tuple[list[Pattern], Row]:
    request = MiningRequest.of(sigma, None, None, False, False, None, miner.algorithm, miner.strategy, True)
    start = time.perf_counter()
    # One thread, because the misses of a buffer depend on the order of the reads.
    with (
        store._read(miner.buffer_blocks) as view,
        closing(mine(Job(view, store._with(None, 1)), request)) as stream,
    ):
        batches = list(stream)
        costs: Row = {"mining_seconds": time.perf_counter() - start, "block_reads": sum(view.reader.reads)}
        if miner.buffer_blocks:
            costs |= {
                "buffer_kib": BLOCK_KIB * miner.buffer_blocks,
                "buffer_misses": view.reader.buffer_misses,
            }
        return [
            Pattern(batch, position, support, view.snapshot.edge_table, True)
            for batch in batches
            for position, support in enumerate(batch.supports())
        ], costs


def _summary(patterns: Iterable[Pattern]) -> Mapping[tuple[Graph, bytes], int]:
    return Counter((pattern.graph, hashlib.sha256(pattern.ids.tobytes()).digest()) for pattern in patterns)
