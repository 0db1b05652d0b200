"""What a search engine must offer, and the one clock that times them all."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from benchmarks.process import into_page_cache
from fgstore import Graph, Store


class Engine(Protocol):
    name: str
    folder: Path | None  # of the files that it reads while it searches

    def prepare(self, query: Graph) -> Any:
        """The engine's own query object."""

    def search(self, prepared: Any) -> Any:
        """Every matching id, fetched on one thread. Only this is timed."""


class Answer(NamedTuple):
    """Ids are reduced to a digest, since a set's answers on millions of graphs would fill memory."""

    hits: int
    digest: bytes

    @classmethod
    def of(cls, found: Any) -> Answer:
        ids = np.sort(np.asarray(found, dtype=np.int64))
        return cls(len(ids), hashlib.sha256(ids.tobytes()).digest())


class Run(NamedTuple):
    seconds: list[float]
    answers: list[Answer]


class FgstoreEngine:
    name = "fgstore"

    def __init__(self, store: Store) -> None:
        self._store = store
        self.folder = Path(store.path)

    def prepare(self, query: Graph) -> Graph:
        return Graph(query.vertices, query.edges)

    def search(self, prepared: Graph) -> Any:
        return self._store.query(prepared, threads=1).ids

    def costs(self, queries: Sequence[Graph]) -> tuple[float, float]:
        """The mean numbers of graphs verified and of block reads, neither of which depends on caches."""
        stats = [self._store.query(query, threads=1).stats for query in queries]
        verified, reads = np.mean([(each.verified, each.block_reads) for each in stats], axis=0)
        return float(verified), float(reads)


def ask(engine: Engine, queries: Sequence[Graph]) -> Run:
    if engine.folder is not None:
        into_page_cache(engine.folder)
    run = Run([], [])
    for prepared in [engine.prepare(query) for query in queries]:
        start = time.perf_counter()
        found = engine.search(prepared)
        run.seconds.append(time.perf_counter() - start)
        run.answers.append(Answer.of(found))
        del found  # or the next query would pay for freeing it
    return run


def differences(one: Sequence[Answer], other: Sequence[Answer]) -> list[int]:
    return [position for position, (a, b) in enumerate(zip(one, other, strict=True)) if a != b]
