"""Writes mined patterns, a batch at a time."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from fgstore.cli.output import write_json_array, write_text
from fgstore.formats import gspan_token
from fgstore.native import kernels
from fgstore.storage.edge_table import EdgeTable, Labels

# Called with a batch and the number of patterns before it.
BatchWriter = Callable[[kernels.Patterns, int], None]

_IDS_PER_PIECE = 8192


def gspan_writer(table: EdgeTable, stream: BinaryIO) -> BatchWriter:
    writer = kernels.PatternWriter(_tokens(table.vertex_labels), _tokens(table.edge_labels))
    return lambda batch, first_number: writer.write(batch, first_number, stream.write)


def json_writer(table: EdgeTable, stream: BinaryIO, with_ids: bool) -> BatchWriter:
    def write(batch: kernels.Patterns, first_number: int) -> None:
        for position, support in enumerate(batch.supports()):
            vertices, edges = table.spell(*batch.graph(position))
            head = {"support": support, "vertices": vertices, "edges": sorted(edges)}
            write_text(stream, json.dumps(head).removesuffix("}"))
            if with_ids:
                ids = np.empty(support, np.int64)
                batch.write_ids(position, ids)
                starts = range(0, support, _IDS_PER_PIECE)
                stream.write(b', "ids": ')
                write_json_array(stream, (ids[start : start + _IDS_PER_PIECE].tolist() for start in starts))
            stream.write(b"}\n")

    return write


def _tokens(labels: Labels) -> dict[int, str]:
    return dict(enumerate(map(gspan_token, labels.texts)))
