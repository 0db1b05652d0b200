"""A store of every released format opens, answers and takes writes."""

import lzma
from ast import literal_eval
from pathlib import Path

import pytest

import fgstore
from fgstore.storage.manifest import FORMAT_VERSION

HERE = Path(__file__).parent
SAMPLES = [
    f"format{version}-{name}"
    for version in range(1, FORMAT_VERSION + 1)
    for name in ("molecules", "directed")
]


@pytest.fixture(params=SAMPLES)
def sample(request):
    return request.param


@pytest.fixture
def expected(sample):
    return literal_eval(lzma.decompress((HERE / f"{sample}.expected.xz").read_bytes()).decode())


@pytest.fixture
def store(sample, tmp_path):
    (tmp_path / "data.mdb").write_bytes(lzma.decompress((HERE / f"{sample}.mdb.xz").read_bytes()))
    with fgstore.open(tmp_path, threads=1) as store:
        assert store.check() == []
        yield store
        assert store.check() == []


def assert_answers(store, answers):
    for vertices, edges, ids in answers:
        for method in ("fg", "fg-classic", "adi", "scan"):
            assert store.query(fgstore.Graph(vertices, edges), method=method).ids.tolist() == ids


def test_it_reads_back(store, expected):
    info = store.info()
    assert info["directed"] == expected["directed"] and info["deleted"] and info["bytes"]["journal"]
    assert list(store) == list(expected["graphs"])
    for graph_id, fields in expected["graphs"].items():
        graph = store[graph_id]
        assert (
            graph.vertices,
            graph.edges,
            graph.name,
            graph.properties,
            graph.keys,
            graph.molecule,
        ) == fields


def test_it_answers_from_its_index(store, expected):
    assert_answers(store, expected["answers"])
    for vertices, edges, _ in expected["answers"][:10]:
        assert store.query(fgstore.Graph(vertices, edges)).stats.verified == 0


def test_it_takes_writes(store, expected):
    old, new = expected["answers"][0][2][0], expected["next_id"]
    assert store.insert(store[old]).tolist() == [new]
    store.delete(old)
    answers = [
        (vertices, edges, sorted(new if graph_id == old else graph_id for graph_id in ids))
        for vertices, edges, ids in expected["answers"]
    ]
    assert_answers(store, answers)
    for rewrite in (store.compact, store.build):
        rewrite()
        assert_answers(store, answers)
