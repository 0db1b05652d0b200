"""Places vertices by stress majorisation, so that distances on the page follow those in the graph."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]

_ASPECT = 1.5
_STEPS = 200
_MOST_EDGES_FOR_RESTARTS = 80


def layout(vertex_count: int, edges: Sequence[tuple[int, int]]) -> Points:
    """A point for each vertex, the same each time. Edges are about 1 long, and the least x and y are 0."""
    distances = _distances(vertex_count, edges)
    reached = np.isfinite(distances)
    firsts = [vertex for vertex in range(vertex_count) if not reached[vertex, :vertex].any()]
    components = sorted((np.flatnonzero(reached[first]) for first in firsts), key=len, reverse=True)
    placed = [_component(distances[np.ix_(members, members)]) for members in components]
    points = np.zeros(vertex_count, np.complex128)
    for members, own, corner in zip(components, placed, _shelved(placed), strict=True):
        points[members] = own + corner
    return points


def extent(points: Points) -> complex:
    return complex(np.ptp(points.real), np.ptp(points.imag))


def _distances(count: int, edges: Sequence[tuple[int, int]]) -> NDArray[np.float32]:
    distances = np.full((count, count), np.inf, np.float32)
    np.fill_diagonal(distances, 0)
    for u, v in edges:
        distances[u, v] = distances[v, u] = 1
    for via in range(count):
        np.minimum(distances, distances[:, via, None] + distances[via], out=distances)
    return distances


def _component(hops: NDArray[np.float32]) -> Points:
    count = len(hops)
    if count <= 2:
        return np.arange(count, dtype=np.complex128)
    distances = hops.astype(np.float64)
    weights = 1 / np.where(distances > 0, distances, np.inf) ** 2
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    ends = np.argwhere(np.triu(hops == 1))
    tries = [_relaxed(start, weights * distances, inverse) for start in _starts(distances, len(ends))]

    def ugliness(points: Points) -> float:
        stress = (weights * (abs(points[:, None] - points) - distances) ** 2).sum()
        return round(float(stress) + 0.5 * _crossings(points, ends), 2)

    return _levelled(min(tries, key=ugliness) if len(tries) > 1 else tries[0])


def _starts(distances: NDArray[np.float64], edge_count: int) -> Iterator[Points]:
    """Classical scaling, shaken to part the vertices that it puts on one spot; then random starts."""
    count, chance = len(distances), np.random.RandomState(0)
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    scaled = vectors[:, -2:] * np.sqrt(abs(values[-2:]))
    for restart in range(5 if edge_count <= _MOST_EDGES_FOR_RESTARTS else 1):
        noise = chance.normal(size=count) + 1j * chance.normal(size=count)
        yield noise if restart else scaled[:, 1] + 1j * scaled[:, 0] + 0.05 * noise


def _relaxed(points: Points, pulls: NDArray[np.float64], inverse: NDArray[np.float64]) -> Points:
    for _ in range(_STEPS):
        forces = pulls / np.maximum(abs(points[:, None] - points), 1e-9)
        # Products of real matrices with complex vectors would each copy the matrix.
        plane = np.column_stack((points.real, points.imag))
        moved = inverse @ (forces.sum(axis=1)[:, None] * plane - forces @ plane)
        points, before = moved[:, 0] + 1j * moved[:, 1], points
        if abs(points - before).max() < 5e-4:
            break
    return points


def _crossings(points: Points, ends: NDArray[np.intp]) -> int:
    starts, stops = points[ends[:, 0]], points[ends[:, 1]]
    turn = (stops - starts).conj()[:, None]
    straddles = (turn * (starts - starts[:, None])).imag * (turn * (stops - starts[:, None])).imag < -1e-9
    return int((straddles & straddles.T).sum()) // 2


def _levelled(points: Points) -> Points:
    """Turned to lie along the x axis, with the first vertex on the left."""
    points = points - points.mean()
    points = points * np.exp(-0.5j * np.angle((points**2).sum()))
    if points[0].real > 0:
        points = -points
    placed: Points = points - complex(points.real.min(), points.imag.min())
    return placed


def _shelved(components: Sequence[Points]) -> Iterator[complex]:
    """A corner for each, in rows that fill a landscape rectangle."""
    sizes = [extent(points) + 0.9 + 0.9j for points in components]
    area = sum(size.real * size.imag for size in sizes)
    width = max([(area * _ASPECT) ** 0.5, *(size.real for size in sizes)])
    x = y = tallest = 0.0
    for size in sizes:
        if x + size.real > width + 1e-6:
            x, y, tallest = 0.0, y + tallest, 0.0
        yield complex(x, y)
        x, tallest = x + size.real, max(tallest, size.imag)
