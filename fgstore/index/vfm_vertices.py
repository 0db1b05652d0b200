"""VFM-Vertex (§III-A): a vertex as (label, degree, neighbour connections), and its neighbours' labels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fgstore.native import kernels

Neighbours = Sequence[set[int]]


class VertexArray(NamedTuple):
    label: int
    degree: int
    connections: int  # pairs of its neighbours that are joined

    def fits_in(self, other: VertexArray) -> bool:
        """An embedding can only add neighbours and connections. The labels are known to be equal."""
        return self.degree <= other.degree and self.connections <= other.connections


class Composer(NamedTuple):
    """Makes composed arrays: a bit for each vertex label, or a Bloom filter if there are more than `bits`."""

    labels: int  # in the store at the build
    bits: int

    @property
    def is_bloom_filter(self) -> bool:
        return self.labels > self.bits

    def compose(self, labels: set[int]) -> int:
        if self.is_bloom_filter:
            hashes = [(label + 1) * 0x9E3779B97F4A7C15 % 2**64 for label in labels]
            return sum({1 << (value >> shift) % self.bits for value in hashes for shift in (20, 42)})
        return sum(1 << label for label in labels if label < self.labels)  # no feature has a later label


class Vertices:
    """The vertices of one graph. Direction is ignored, which can only let more features through."""

    def __init__(self, record: bytes) -> None:
        self.labels, edges = kernels.decode_graph(record, False)
        self.neighbours: list[set[int]] = [set() for _ in self.labels]
        for u, v, _ in edges:
            self.neighbours[u].add(v)
            self.neighbours[v].add(u)

    def describe(self, vertex: int, composer: Composer) -> tuple[VertexArray, int]:
        around = self.neighbours[vertex]
        connections = sum(len(around & self.neighbours[other]) for other in around) // 2
        composed = composer.compose({self.labels[other] for other in around})
        return VertexArray(self.labels[vertex], len(around), connections), composed


def _degree(neighbours: Neighbours, vertex: int) -> float:
    return len(neighbours[vertex])


def _closeness(neighbours: Neighbours, vertex: int) -> float:
    seen, frontier, total = {vertex}, {vertex}, 0
    while frontier:
        total += len(neighbours) - len(seen)  # each vertex not yet reached is one step farther
        frontier = set().union(*(neighbours[reached] for reached in frontier)) - seen
        seen |= frontier
    return 1 / total


# Measures of a vertex's importance within a connected feature. Any measure gives the same answers.
IMPORTANCE: dict[str, Callable[[Neighbours, int], float]] = {"degree": _degree, "closeness": _closeness}
