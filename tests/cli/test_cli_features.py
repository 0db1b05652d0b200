import sys
from itertools import permutations

import pytest
from scipy.sparse import load_npz

import fgstore
import oracle
from fgstore.formats import write
from samples import random_graphs


def saved(path, plain):
    graphs = [
        fgstore.Graph(g.vertices, g.edges, keys=range(10, 10 + len(g.vertices)), directed=g.directed)
        for g in plain
    ]
    with path.open("wb") as stream:
        write(graphs, stream, "gspan")
    return path


def table(graphs, patterns):
    return [[int(oracle.contains(graph, pattern)) for pattern in patterns] for graph in graphs]


@pytest.fixture(params=[False, True], ids=["undirected", "directed"])
def graphs(request, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plain = random_graphs(3, 25, 5, 8, directed=request.param)
    assert cli("ingest", "s", saved(tmp_path / "g", plain), *["--directed"] * request.param).status == 0
    return plain


@pytest.mark.parametrize("more", [[], ["--ids"], ["--closed"], ["--algorithm", "fsg"]])
def test_matrices(cli, graphs, tmp_path, more):
    cli("delete", "s", 3, 24)
    assert cli("mine", "s", "--min-count", 3, "-o", "p", "--matrix", "m.npz", *more).status == 0
    assert ("\nx " in (tmp_path / "p").read_text()) == ("--ids" in more)
    patterns = list(fgstore.read("p"))
    whole = table(graphs, patterns)
    live = [[0] * len(row) if id in (3, 24) else row for id, row in enumerate(whole)]
    assert patterns and load_npz("m.npz").toarray().tolist() == live
    assert cli("features", "p", "g", "-o", "f.npz").status == 0
    assert load_npz("f.npz").toarray().tolist() == whole
    with fgstore.open("s") as store:
        assert fgstore.feature_matrix("p", store).toarray().tolist() == live


def test_patterns_outlive_writes_and_new_graphs_keep_their_direction(graphs):
    with fgstore.open("s") as store:
        patterns = list(store.mine(min_count=4))
        store.insert("g")
        expected = table(graphs, [pattern.graph for pattern in patterns])
        assert fgstore.feature_matrix(patterns, store).toarray().tolist() == expected * 2
    undecided = [fgstore.Graph(p.graph.vertices, p.graph.edges) for p in patterns]
    for source in ("g", fgstore.read("g")):
        assert fgstore.feature_matrix(undecided, source).toarray().tolist() == expected


def test_empty_matrices(cli, graphs):
    cli("mine", "s", "--min-count", 99, "-o", "p", "--matrix", "m.npz")
    assert load_npz("m.npz").shape == fgstore.feature_matrix("p", "g").shape == (25, 0)
    assert fgstore.feature_matrix([fgstore.Graph("A")], []).shape == (0, 1)


def test_without_scipy(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.sparse", None)
    with pytest.raises(fgstore.Error, match="pip install scipy"):
        fgstore.feature_matrix([], [])


def test_mined_embeddings(cli, graphs):
    mining = ("mine", "s", "--min-count", 4, "--embeddings", "--occurrences")
    patterns = cli(*mining, "--json").objects
    for pattern in patterns:
        for id, count, maps in zip(
            pattern["ids"], pattern["occurrences"], pattern["embeddings"], strict=True
        ):
            graph = graphs[id]
            expected = [
                [10 + vertex for vertex in image]
                for image in permutations(range(len(graph.vertices)), len(pattern["vertices"]))
                if [graph.vertices[vertex] for vertex in image] == pattern["vertices"]
                and all(
                    (image[u], image[v], label) in oracle.arcs_of(graph) for u, v, label in pattern["edges"]
                )
            ]
            assert (sorted(maps), count) == (expected, len(expected))
    assert "not complete" in cli(*mining, "--unique", "--max-embeddings", 1).out
    cli(*mining, "-o", "p")
    counts = [answer["count"] for answer in cli("query", "s", "p", "--json").objects]
    assert counts and sorted(counts) == sorted(pattern["support"] for pattern in patterns)


def test_a_directed_store_through_every_command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plain = random_graphs(5, 30, 4, 8, directed=True)
    for command in (
        ("ingest", "s", saved(tmp_path / "a", plain[:20]), "--directed"),
        ("build", "s", "--method", "fg", "--method", "fingerprint", "--method", "vfm"),
        ("insert", "s", saved(tmp_path / "b", plain[20:] + plain[:1])),
        ("delete", "s", 30),
        ("compact", "s"),
        ("check", "s"),
    ):
        assert cli(*command).status == 0
    frequent = oracle.frequent(plain, 3)
    for algorithm in ("adi", "fsg"):
        cli("mine", "s", "--min-count", 3, "--algorithm", algorithm, "-o", "p")
        found = [oracle.canonical(oracle.Plain(g.vertices, g.edges, g.directed)) for g in fgstore.read("p")]
        assert sorted(found) == sorted(frequent)
    for method in ("fg", "fg-classic", "fingerprint", "vfm", "adi", "scan"):
        answers = cli("query", "s", "p", "--method", method, "--json").objects
        assert [answer["ids"] for answer in answers] == [frequent[pattern] for pattern in found]
    for format in ("gspan", "json", "jsonl", "graphml"):
        cli("export", "s", "--format", format, "-o", "out")
        assert [oracle.Plain(g.vertices, g.edges, g.directed) for g in fgstore.read("out")] == plain
        cli("ingest", "flat", "out", "--on-error", "skip").assert_refused(1, "--directed")
        assert cli("ingest", format, "out", "--directed", "--no-index").status == 0
