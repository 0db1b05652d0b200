"""The oracle itself, on cases whose answers are known from combinatorics."""

from collections import Counter

import oracle
from samples import clique, cycle, path, star


def test_k5_holds_every_connected_graph_of_up_to_five_vertices():
    patterns = oracle.connected_subgraphs(clique("AAAAA"))
    assert Counter(len(pattern.vertices) for pattern in patterns) == {2: 1, 3: 2, 4: 6, 5: 21}


def test_there_are_thirteen_connected_digraphs_of_three_vertices():
    complete = oracle.Plain(("A",) * 3, tuple(oracle.arcs_of(clique("AAA"))), True)
    assert Counter(len(pattern.vertices) for pattern in oracle.connected_subgraphs(complete)) == {2: 2, 3: 13}


def test_containment_is_injective_and_not_induced():
    assert oracle.contains(cycle("AAA"), path("AAA"))
    assert not oracle.contains(cycle("AAA"), path("AAAA"))
    assert not oracle.contains(cycle("AAAA"), star("A", "AAA"))


def test_a_supergraph_exactly_at_the_tolerance_absorbs_a_pattern():
    patterns = {path("AB"): list(range(10)), path("ABC"): list(range(9))}
    assert list(oracle.tolerance_closed(patterns, 0.1)) == [path("ABC")]
    assert oracle.tolerance_closed(patterns, 0.09) == patterns
