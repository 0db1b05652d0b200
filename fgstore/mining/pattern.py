"""A mined pattern, as users see it."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fgstore.errors import InputError
from fgstore.graph import Graph
from fgstore.storage.edge_table import EdgeTable


class PatternBatch(Protocol):
    """Patterns as a miner hands them over, in the numbers of an edge table."""

    def __len__(self) -> int: ...
    def supports(self) -> list[int]: ...
    def graph(self, position: int) -> tuple[list[int], list[tuple[int, int, int]]]: ...
    def write_ids(self, position: int, out: NDArray[np.int64]) -> None: ...


def ids_in(batch: PatternBatch, position: int, support: int) -> NDArray[np.int64]:
    ids = np.empty(support, np.int64)
    batch.write_ids(position, ids)
    return ids


class Pattern:
    """A frequent connected subgraph. It stays usable after its store is closed.

    `support` is the number of graphs that contain it.
    """

    __slots__ = ("_batch", "_edge_table", "_graph", "_has_ids", "_ids", "_position", "support")

    def __init__(
        self, batch: PatternBatch, position: int, support: int, edge_table: EdgeTable, has_ids: bool
    ):
        self.support = support
        self._batch = batch
        self._position = position
        self._edge_table = edge_table
        self._has_ids = has_ids
        self._graph: Graph | None = None
        self._ids: NDArray[np.int64] | None = None

    @property
    def graph(self) -> Graph:
        if self._graph is None:
            table = self._edge_table
            self._graph = Graph(*table.spell(*self._batch.graph(self._position)), directed=table.directed)
        return self._graph

    @property
    def ids(self) -> NDArray[np.int64]:
        """The graphs that contain it, ascending."""
        if not self._has_ids:
            raise InputError("this pattern has no ids, because it was mined with ids=False")
        if self._ids is None:
            self._ids = ids_in(self._batch, self._position, self.support)
        return self._ids

    def __repr__(self) -> str:
        return f"Pattern({self.graph!r}, support={self.support})"

    def _repr_html_(self) -> str:
        return f"<div>{self.graph._repr_html_()}<div>support {self.support:,}</div></div>"
