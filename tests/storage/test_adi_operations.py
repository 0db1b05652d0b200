"""The three operations of the ADI paper, and the blocks that each one reads."""

from itertools import product

import pytest

import fgstore
import oracle
from fgstore.query.result import STRUCTURES
from samples import path, random_graphs
from stores import as_graph, either_direction, stored


def reads_of(view):
    return {name: count for name, count in zip(STRUCTURES, view.reader.reads, strict=True) if count}


@either_direction
def test_edge_support_reads_nothing_and_host_graphs_one_list_a_run(directed):
    graphs = random_graphs(10, 300, directed=directed)
    with stored(graphs, run_graphs=100) as store:
        for source, label, target in product("AB", "xy", "AB"):
            expected = oracle.answer(graphs, oracle.Plain((source, target), ((0, 1, label),), directed))
            with store._read() as view:
                assert view.edge_support(source, label, target) == len(expected)
                assert reads_of(view) == {}
                assert view.host_graphs(source, label, target).tolist() == expected
                assert reads_of(view) == {"id_lists": 3}


def test_an_unseen_edge_has_no_hosts():
    with stored([path("ABC")]) as store, store._read() as view:
        for edge in [("A", "", "C"), ("A", "unseen", "B")]:
            assert (view.edge_support(*edge), len(view.host_graphs(*edge)), reads_of(view)) == (0, 0, {})


@either_direction
def test_adjacent_edges_read_one_adjacency_block(directed):
    graphs = random_graphs(11, 400, directed=directed)
    with stored(graphs, run_graphs=300) as store:
        for graph_id, graph in enumerate(graphs):
            for vertex in range(len(graph.vertices)):
                with store._read() as view:
                    expected = [edge for edge in graph.edges if vertex in edge[:2]]
                    assert sorted(view.adjacent_edges(graph_id, vertex)) == expected
                    assert reads_of(view) == {"adjacency": 1}


def test_a_changed_byte_in_the_file_is_damage_not_a_wrong_answer():
    graph = path("ABCDEFGH")
    with stored([graph]) as store:
        with store._read() as view:
            (record,) = view.adjacency_records([0])
        store.close()
        with open(f"{store.path}/data.mdb", "r+b") as file:
            file.seek(file.read().index(record) + 2)
            file.write(b"\x05")
        with fgstore.open(store.path) as damaged, pytest.raises(fgstore.DamageError):
            damaged.query(as_graph(graph), method="scan")
