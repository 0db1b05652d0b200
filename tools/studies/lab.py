"""The stores that studies work on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.bench import BenchmarkError

import fgstore
from fgstore import Graph, Store
from fgstore.generate.subgraphs import random_subgraphs
from studies.scale import Scale


class Lab:
    """Every store is new, so no study's figures depend on which ran before it."""

    def __init__(self, source: Path, directed: bool, scale: Scale, threads: int | None, seed: int) -> None:
        self.source, self.directed, self.scale = source, directed, scale
        self.threads, self.seed = threads, seed

    @contextmanager
    def stored(self, graphs: Path | Iterable[Graph]) -> Iterator[Store]:
        """A temporary store with no index."""
        with (
            TemporaryDirectory(prefix="fgstore-study-") as folder,
            fgstore.open(folder, create=True, directed=self.directed, threads=self.threads) as store,
        ):
            if not len(store.ingest(graphs, index=False)):
                raise BenchmarkError(f"{self.source} holds no graphs")
            yield store

    def subsets(self, counts: Iterable[int]) -> Iterator[Store]:
        """Evenly spaced graphs of the collection, since files are often sorted. It may have too few."""
        with self.stored(self.source) as whole:
            total = len(whole)
            for count in sorted({min(count, total) for count in counts}):
                with self.stored(whole[step * total // count] for step in range(count)) as subset:
                    yield subset

    def queries(self, store: Store, edges: int) -> list[Graph]:
        seed = 1000 * self.seed + edges  # or every size would be cut from the same graphs
        return list(random_subgraphs(store, store.__getitem__, self.scale.queries, edges=edges, seed=seed))
