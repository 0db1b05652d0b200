"""Puts a query graph into the store's label numbers."""

from __future__ import annotations

from fgstore.errors import InputError
from fgstore.graph import Edge, Graph, edges_in_store
from fgstore.index.protocol import Question
from fgstore.native import kernels
from fgstore.storage.snapshot import Snapshot

MOST_QUERY_VERTICES = 10_000


def ask(snapshot: Snapshot, graph: Graph, control: kernels.Control) -> Question | str:
    """The question, or the reason why no graph can contain the query."""
    if not isinstance(graph, Graph):
        raise InputError(f"a query is a fgstore.Graph, not {type(graph).__name__}")
    if len(graph.vertices) > MOST_QUERY_VERTICES:
        raise InputError(
            f"a query has at most {MOST_QUERY_VERTICES:,} vertices, and this one has {len(graph.vertices):,}"
        )
    table, directed = snapshot.edge_table, snapshot.directed
    edges = edges_in_store(graph, directed)
    query = kernels.encode_query(
        graph.vertices, edges, table.vertex_labels.numbers, table.edge_labels.numbers, directed
    )
    types = None if query is None else query.weigh(table.types, snapshot.packed_supports, directed)
    if query is None or types is None:
        return _what_is_missing(snapshot, graph.vertices, edges)
    return Question(query, kernels.Matcher(query), len(edges), len(graph.vertices), types, control)


def _what_is_missing(snapshot: Snapshot, vertices: tuple[str, ...], edges: tuple[Edge, ...]) -> str:
    table = snapshot.edge_table
    for kind, used, known in (
        ("vertex", vertices, table.vertex_labels),
        ("edge", [label for _, _, label in edges], table.edge_labels),
    ):
        for label in used:
            if label not in known.numbers:
                examples = ", ".join(map(repr, known.texts[:5])) + (", ..." if len(known.texts) > 5 else "")
                return f"the store has never seen the {kind} label {label!r}" + (
                    f" (it has {examples})" if examples else ""
                )
    for u, v, label in edges:
        number = table.number_of(vertices[u], label, vertices[v])
        if number is None or snapshot.supports[number] == 0:
            return f"no graph in the store has an edge {label!r} from {vertices[u]!r} to {vertices[v]!r}"
    return "no graph in the store has all of the query's vertex labels"
