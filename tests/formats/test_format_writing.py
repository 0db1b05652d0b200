import io
import random

import pytest

from fgstore.errors import InputError
from fgstore.formats import format_for_output, gspan_token, read, write
from fgstore.graph import Graph


def written(graphs, format="gspan"):
    stream = io.BytesIO()
    write(graphs, stream, format)
    return stream.getvalue()


@pytest.mark.parametrize("label", ["C", "*", "#", "é", "a?", 'a"b', "a\\n", "-1"])
def test_most_labels_are_bare(label):
    assert gspan_token(label) == label


@pytest.mark.parametrize(
    ("label", "token"),
    [("", '""'), ("a b", '"a b"'), ('"\\', r'"\"\\"'), ("\n\r\t\0", r'"\n\r\t\x00"')],
)
def test_quoted_labels(label, token):
    assert gspan_token(label) == token


def test_gspan_text():
    graphs = [Graph("CO", [(1, 0, "double")], "a", keys=[1, 5], directed=False), Graph("N", keys=["n"])]
    assert written(graphs) == b"t # a\nv 1 C\nv 5 O\ne 1 5 double\nt #\nv 0 N\n"


@pytest.mark.parametrize("directed", [True, False, None])
def test_any_text_reads_back(saved, caplog, directed):
    rng = random.Random(2)
    pieces = [*' \t\n\r\0"\\#*?,é\xa0\u2028\ufeff\x7f😀', "-1", "7", "t", "x41", " * 3"]

    def text():
        return "".join(rng.choices(pieces, k=rng.randrange(4)))

    graphs = []
    for _ in range(500):
        size = rng.randrange(5)
        pairs = [rng.sample((u, v), 2) for u in range(size) for v in range(u) if rng.random() < 0.5]
        edges = [(u, v, text()) for u, v in pairs]
        graphs.append(
            Graph([text() for _ in range(size)], edges, rng.choice([None, text()]), directed=directed)
        )
    again = list(read(saved(written(graphs)), directed=directed))
    assert again == graphs
    assert [graph.name for graph in again] == [graph.name for graph in graphs]
    assert not caplog.messages


def test_the_sample_is_what_the_writer_gives(sample_folder):
    path = sample_folder / "nci200.gspan"
    assert written(read(path, directed=False)) == path.read_bytes()


@pytest.mark.parametrize(
    ("graph", "format", "message"),
    [
        (Graph("C", name="plain"), "smiles", "graph 'plain': it was not loaded from a molecule"),
        (Graph("C", name="a\nb", molecule="C"), "smiles", "line breaks"),
        (Graph(["\ud800"]), "gspan", "the graph at position 0"),
        (Graph(), "pdf", "unknown format 'pdf'; choose one of .*gspan"),
    ],
)
def test_what_cannot_be_written_is_an_error(graph, format, message):
    with pytest.raises(InputError, match=message):
        written([graph], format)


@pytest.mark.parametrize(
    ("path", "format", "chosen"),
    [(None, None, "gspan"), ("a.txt", None, "gspan"), ("A.SMI", None, "smiles"), ("a.lg", "smi", "smiles")],
)
def test_format_for_output(path, format, chosen):
    assert format_for_output(path, format) == chosen
