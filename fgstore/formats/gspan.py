"""gSpan text and its dialects. The grammar is in native/gspan_text.hpp.

It holds labels, names and integer vertex keys, but no properties, no molecule and no mark of direction.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import BinaryIO

from fgstore.attributes import report_self_loops
from fgstore.batch import BATCH_ELEMENTS, BATCH_GRAPHS, Batch
from fgstore.formats.gspan_quoting import gspan_name, gspan_token
from fgstore.formats.options import ReadOptions, log
from fgstore.formats.output import write_records
from fgstore.formats.source import Source, content_lines
from fgstore.graph import Graph, edges_in_store
from fgstore.native import kernels

_STATEMENT = re.compile(r"[tT]($|[\s#])|[veu]\s+-?\d")
_ID_LIMIT = 10**18


def recognises(head: str) -> bool:
    first = next(content_lines(head), None)
    return first is None or _STATEMENT.match(first) is not None


def read(source: Source, options: ReadOptions) -> Iterator[Batch]:
    for scanned in _scan(source, options):
        for warning in scanned.warnings:
            log.warning("%s: %s", source.place(warning.line), warning.message)
        yield from map(_batch, scanned.take_parts())
        for fault in scanned.faults:
            options.reject(source.place(fault.line), fault.message)


def _scan(source: Source, options: ReadOptions) -> Iterator[kernels.GspanScanned]:
    scanner = kernels.GspanScanner(
        undirected=options.directed is not None and not options.directed,
        skip_faults=options.on_error == "skip",
        part_graphs=BATCH_GRAPHS,
        part_elements=BATCH_ELEMENTS,
    )
    if options.drop_self_loops:
        scanner.drop_self_loops()
    yield from map(scanner.feed, source.chunks())
    yield scanner.finish()
    if options.drop_self_loops:
        report_self_loops(source.name, scanner.dropped_self_loops())


def _batch(part: kernels.GspanPart) -> Batch:
    return Batch(
        part.vertex_labels,
        part.edge_labels,
        part.take_sizes().reshape(-1, 2),
        part.take_vertices(),
        part.take_edges().reshape(-1, 3),
        part.names,
        {position: {"keys": tuple(keys)} for position, keys in part.keys},
    )


def write(graphs: Iterable[Graph], stream: BinaryIO) -> None:
    write_records(graphs, stream, partial(_record, token=lru_cache(4096)(gspan_token)))


def _record(graph: Graph, token: Callable[[str], str]) -> str:
    ids = _vertex_ids(graph)
    # A graph of undecided direction keeps its orientation, so it reads back the same into any store.
    edges = edges_in_store(graph, directed=graph.directed is not False)
    lines = ["t #\n" if graph.name is None else f"t # {gspan_name(graph.name)}\n"]
    lines += [f"v {id} {token(label)}\n" for id, label in zip(ids, graph.vertices, strict=True)]
    lines += [f"e {ids[u]} {ids[v]} {token(label)}\n" for u, v, label in edges]
    return "".join(lines)


def _vertex_ids(graph: Graph) -> Sequence[int]:
    keys = graph.keys
    if (
        keys
        and all(type(key) is int and abs(key) < _ID_LIMIT for key in keys)
        and len(set(keys)) == len(keys)
    ):
        return keys
    return range(len(graph.vertices))
