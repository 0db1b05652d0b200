"""Writes the sample stores of the current format, with the oracle's answers.

Run it once for each new format: `PYTHONPATH=.:tests python tests/released/write_stores.py`.
It refuses to replace a store, since the point of one is that an earlier release wrote it.
"""

import lzma
from pathlib import Path
from pprint import pformat
from random import Random
from tempfile import TemporaryDirectory

import fgstore
import oracle
from fgstore import Graph
from fgstore.storage.manifest import FORMAT_VERSION

HERE = Path(__file__).parent


def molecules():
    graphs = list(fgstore.read(HERE.parents[1] / "datasets/nci200.gspan"))
    properties = {"mass": 30.5, "tags": ["é", None, True], "pair": (1, 2), "big": 2**80, "raw": b"\0\xff"}
    unusual = [
        Graph("CO", [(0, 1, "double")], "formaldehyde", properties, keys=["c", 7], molecule="C=O"),
        Graph([f"wide{n}" for n in range(300)], [(n, n + 1, "single") for n in range(299)], "wide"),
        Graph(),
    ]
    return [*unusual, *graphs[:190], Graph(["C", "Xx"], [(0, 1, "new")], "late", {"n": 1}), *graphs[190:]]


def arrows():
    random = Random(1)
    pairs = [(u, v) for u in range(4) for v in range(4) if u != v]
    return [
        Graph(random.choices("AB", k=4), [(*pair, "to") for pair in random.sample(pairs, 5)], directed=True)
        for _ in range(30)
    ]


def fill(store, graphs):
    """Leave deletions both in the manifest and in the journal. Returns the deleted ids."""
    store.ingest(graphs[:-11], sigma=0.2, delta=0.2)
    store.delete([5, 6])
    store.compact()
    store.insert(graphs[-11:-4])
    store.insert(graphs[-4:])
    store.delete([9, len(graphs) - 2])
    return {5, 6, 9, len(graphs) - 2}


def in_connected_order(pattern):
    """The oracle maps vertices in order, and prunes only on edges to those already mapped."""
    order = [0]
    while len(order) < len(pattern.vertices):
        crossing = (edge for edge in pattern.edges if (edge[0] in order) != (edge[1] in order))
        order += [end for end in next(crossing)[:2] if end not in order]
    return oracle.renumbered(pattern, order)


def queries_from(graphs):
    """Frequent and rare ones."""
    random, patterns = Random(1), oracle.frequent(graphs, 1, max_edges=4)
    ranked = sorted(patterns, key=lambda pattern: (-len(patterns[pattern]), pattern))
    late = oracle.Plain(("C", "Xx"), ((0, 1, "new"),), graphs[0].directed)
    return [*map(in_connected_order, [*ranked[:15], *random.sample(ranked[15:], 25)]), late]


def write(name, graphs, directed):
    with TemporaryDirectory() as folder:
        with fgstore.open(folder, create=True, directed=directed) as store:
            deleted = fill(store, graphs)
        data = Path(folder, "data.mdb").read_bytes()
    live = {number: graph for number, graph in enumerate(graphs) if number not in deleted}
    plain = {number: oracle.Plain(graph.vertices, graph.edges, directed) for number, graph in live.items()}
    expected = {
        "directed": directed,
        "next_id": len(graphs),
        "graphs": {
            number: (graph.vertices, graph.edges, graph.name, graph.properties, graph.keys, graph.molecule)
            for number, graph in live.items()
        },
        "answers": [
            (query.vertices, query.edges, [n for n, graph in plain.items() if oracle.contains(graph, query)])
            for query in queries_from(list(plain.values()))
        ],
    }
    for ending, content in (("mdb", data), ("expected", pformat(expected, compact=True).encode())):
        with lzma.open(HERE / f"format{FORMAT_VERSION}-{name}.{ending}.xz", "xb") as file:
            file.write(content)


if __name__ == "__main__":
    write("molecules", molecules(), directed=False)
    write("directed", arrows(), directed=True)
