"""Each kind of question on real molecules, against igraph's VF2."""

import random
from itertools import islice

import pytest

import fgstore

igraph = pytest.importorskip("igraph")
pytestmark = [pytest.mark.public_data, pytest.mark.slow]


def vf2(graph, query, directed):
    def admits(wanted, label):
        return wanted is fgstore.ANY or label == wanted or (isinstance(wanted, frozenset) and label in wanted)

    target, pattern = (
        igraph.Graph(len(g.vertices), [edge[:2] for edge in g.edges], directed) for g in (graph, query)
    )
    maps = target.get_subisomorphisms_vf2(
        pattern,
        node_compat_fn=lambda _, __, ours, theirs: admits(query.vertices[theirs], graph.vertices[ours]),
        edge_compat_fn=lambda _, __, ours, theirs: admits(query.edges[theirs][2], graph.edges[ours][2]),
    )
    return sorted(map(tuple, maps))


def is_induced(graph, query, images):
    return sum(u in images and v in images for u, v, _ in graph.edges) == len(query.edges)


@pytest.fixture(scope="module", params=[False, True], ids=["undirected", "directed"])
def sample(request, public_data, tmp_path_factory):
    directed = request.param  # then each bond runs from its lower atom to its higher
    molecules = islice(fgstore.read(public_data / "hiv/graphs.gspan.gz"), 0, None, 40)
    graphs = [fgstore.Graph(graph.vertices, graph.edges, directed=directed) for graph in molecules]
    with fgstore.open(tmp_path_factory.mktemp("hiv"), create=True, directed=directed) as store:
        store.ingest(graphs)
        patterns = sorted(store.mine(sigma=0.05, max_edges=7), key=repr)
        yield store, graphs, patterns, directed


def test_mined_ids_wildcards_embeddings_and_induced_matches(sample):
    (store, graphs, patterns, directed), rng = sample, random.Random(0)
    for pattern in rng.sample(patterns, 8):
        assert pattern.ids.tolist() == [
            n for n, graph in enumerate(graphs) if vf2(graph, pattern.graph, directed)
        ]
        vertices, edges = list(pattern.graph.vertices), list(pattern.graph.edges)
        vertices[rng.randrange(len(vertices))] = rng.choice([fgstore.ANY, {"N", "O", "S"}])
        edges[-1] = (*edges[-1][:2], fgstore.ANY)
        query = fgstore.Graph(vertices, edges, directed=directed)
        maps = {n: some for n, graph in enumerate(graphs) if (some := vf2(graph, query, directed))}
        assert store.query(query).ids.tolist() == list(maps)
        assert {n: sorted(store.embeddings(query, n)) for n in maps} == maps
        induced = [n for n, some in maps.items() if any(is_induced(graphs[n], query, one) for one in some)]
        assert store.query(query, induced=True).ids.tolist() == induced


def test_contained_in(sample, tmp_path):
    _, graphs, patterns, directed = sample
    with fgstore.open(tmp_path, create=True, directed=directed) as library:
        library.ingest((pattern.graph for pattern in patterns), index=False)
        for graph in graphs[::100]:
            expected = [n for n, pattern in enumerate(patterns) if vf2(graph, pattern.graph, directed)]
            assert library.query(graph, contained_in=True).ids.tolist() == expected
