"""What a query returns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fgstore.graph import Graph

STRUCTURES = ("id_lists", "adjacency", "nested_igi", "other")

# A graph's id, the graph, one embedding of the query if there is one to show, and the query's edges.
Hit = tuple[int, Graph, Sequence[int] | None, Sequence[Sequence[Any]]]


@dataclass(frozen=True)
class Stats:
    """What an answer cost.

    `candidates` passed the filter, and `verified` of them were handed to the matcher. `reads` counts the
    distinct 4 KiB blocks that were needed, by structure.
    """

    method: str
    candidates: int
    verified: int
    reads: dict[str, int]

    @property
    def block_reads(self) -> int:
        return sum(self.reads.values())


class Result:
    """The graphs that answer a query.

    `ids` ascend. `complete` is false only if a limit or a timeout cut them short; the same query with
    `after=ids[-1]` then goes on from there. `note` says why there can be no answer, where that is known.
    """

    __slots__ = ("_costs", "_drawn", "complete", "ids", "note", "timed_out")

    def __init__(
        self,
        ids: NDArray[np.int64],
        complete: bool,
        timed_out: bool,
        note: str | None,
        costs: tuple[str, int, int, Sequence[int]],
    ) -> None:
        self.ids = ids
        self.complete = complete
        self.timed_out = timed_out
        self.note = note
        self._costs = costs
        self._drawn: Callable[[int], Sequence[Hit] | None] | None = None  # fetches the first hits

    @property
    def stats(self) -> Stats:
        method, candidates, verified, reads = self._costs
        return Stats(method, candidates, verified, dict(zip(STRUCTURES, reads, strict=True)))

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[int]:
        return map(int, self.ids)

    def __repr__(self) -> str:
        ids = np.array2string(self.ids, separator=", ", threshold=10)
        return f"Result({len(self)} graphs{'' if self.complete else ', not complete'}, ids={ids})"

    def _repr_html_(self) -> str:
        from fgstore.draw.notebook import html_of_hits

        cut = "timed out" if self.timed_out else "stopped at the limit"
        summary = f"{len(self):,} graph{'' if len(self) == 1 else 's'}, "
        summary += "complete" if self.complete else f"not complete ({cut})"
        if len(self):
            summary += f": ids {', '.join(map(str, self.ids[:10]))}{', …' if len(self) > 10 else ''}"
        if self.note is not None:
            summary += f": {self.note}"
        return html_of_hits(summary, len(self), self._drawn)
