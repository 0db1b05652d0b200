"""A run: consecutive ids with their adjacency blocks and their piece of every id list."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from fgstore.native import kernels
from fgstore.storage.journal import Change
from fgstore.storage.manifest import RunEntry

Structure = kernels.Structure


class Run:
    """Within a run, graphs are numbered from 0."""

    first_id: int
    size: int
    adjacency_bytes: int

    @property
    def adjacency(self) -> kernels.Table:
        raise NotImplementedError

    @property
    def details(self) -> kernels.Table:
        raise NotImplementedError

    def lists(self, family: str) -> kernels.Table:
        raise NotImplementedError


class StoredRun(Run):
    def __init__(self, entry: RunEntry) -> None:
        self.entry = entry
        self.first_id = entry.first_id
        self.size = entry.adjacency.records
        self.adjacency_bytes = entry.adjacency.bytes
        self._lists: dict[str, kernels.Table] = {}

    @cached_property
    def adjacency(self) -> kernels.Table:
        return self.entry.adjacency.table(Structure.ADJACENCY)

    @cached_property
    def details(self) -> kernels.Table:
        return self.entry.details.table(Structure.OTHER)

    def lists(self, family: str) -> kernels.Table:
        if family not in self._lists:
            self._lists[family] = self.entry.lists[family].table(Structure.ID_LISTS)
        return self._lists[family]


class TailRun(Run):
    """The journal's new graphs. Its tables are made in memory when first needed, and cost no block reads."""

    def __init__(self, first_id: int, size: int, changes: Sequence[Change]) -> None:
        self.first_id = first_id
        self.size = size
        self._changes = [change for change in changes if change.adjacency]
        self.adjacency_bytes = sum(len(record) for change in self._changes for record in change.adjacency)
        self._lists: dict[str, kernels.Table] = {}

    @cached_property
    def adjacency(self) -> kernels.Table:
        return table_in_memory(record for change in self._changes for record in change.adjacency)

    @cached_property
    def details(self) -> kernels.Table:
        return table_in_memory(record for change in self._changes for record in change.details)

    def lists(self, family: str) -> kernels.Table:
        if family not in self._lists:
            packed = b"".join(change.memberships[family] for change in self._changes)
            self._lists[family] = kernels.Memberships(packed).invert()
        return self._lists[family]


def table_in_memory(records: Iterable[bytes]) -> kernels.Table:
    writer = kernels.TableWriter(0)
    writer.extend(list(records))
    return writer.finish_in_memory()
