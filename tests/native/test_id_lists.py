import random
from array import array
from itertools import product

import numpy as np
import pytest

from fgstore.native import kernels

ARRAY, BUCKETS, BITSET = b"\0", b"\1", b"\2"
CAPACITY = kernels.RUN_CAPACITY


def spread(count):
    return set(random.Random(count).sample(range(CAPACITY), count))


# Each set, with the first byte of its shortest form.
CASES = [
    (set(), b""),
    ({CAPACITY - 1}, ARRAY),
    (spread(100), ARRAY),
    (spread(400), BUCKETS),
    (spread(5000) | {0, 255, 256, CAPACITY - 1}, BUCKETS),
    (spread(1000) | set(range(512, 768)), ARRAY),  # a full bucket's size does not fit its byte
    (spread(30_000), BITSET),
    (set(range(64)), BITSET),
    (set(range(CAPACITY)), BITSET),
]
SETS = [members for members, _ in CASES]
PAIRS = list(product(enumerate(SETS), repeat=2))


@pytest.fixture(scope="module")
def lists():
    packed = array("I")
    for graph in range(CAPACITY):
        numbers = [number for number, members in enumerate(SETS) if graph in members]
        packed.extend([len(numbers), *numbers])
    return kernels.Reader(lambda key: None), kernels.Memberships(packed.tobytes()).invert()


def id_set(members):
    return kernels.IdSet(np.array(sorted(members), np.int64), 0)


@pytest.mark.parametrize("number", range(len(CASES)))
def test_a_list_takes_its_shortest_form_and_decodes(lists, number):
    (reader, table), (members, form) = lists, CASES[number]
    assert reader.record(table, number)[:1] == form
    decoded = kernels.unite_lists(reader, table, [number])
    ids = np.empty(len(decoded), np.int64)
    kernels.write_ids([(1 << 33, decoded)], ids)
    assert (ids - (1 << 33)).tolist() == sorted(members)


def test_stored_lists_of_any_two_forms_combine(lists):
    for (i, first), (j, second) in PAIRS:
        assert kernels.unite_lists(*lists, [i, j]).members() == sorted(first | second)
        assert kernels.intersect_lists(*lists, [i, j], False).members() == sorted(first & second)
        assert kernels.intersect_lists(*lists, [i], False, id_set(second)).members() == sorted(first & second)
        assert first & second <= set(kernels.intersect_lists(*lists, [i, j], True).members())


@pytest.mark.parametrize(
    ("operation", "model"),
    [("intersect", set.intersection), ("unite", set.union), ("subtract", set.difference)],
)
def test_sets_behave_as_python_sets(lists, operation, model):
    for (i, first), (j, second) in PAIRS:
        result, expected = kernels.unite_lists(*lists, [i]), sorted(model(first, second))
        getattr(result, operation)(kernels.unite_lists(*lists, [j]))
        assert (len(result), result.members()) == (len(expected), expected)


def test_a_list_past_the_end_of_its_table_is_empty(lists):
    assert len(kernels.unite_lists(*lists, [len(SETS)])) == 0
