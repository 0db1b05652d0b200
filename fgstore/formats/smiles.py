"""SMILES files: a molecule a line, whose name is the rest of the line. A header line is optional.

The name may come first instead, if the header or the first lines show so. Lines that start with `#` are
comments. The format holds a molecule and its name, and nothing else.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import BinaryIO

from fgstore.batch import BATCH_ELEMENTS, BATCH_GRAPHS, Batch
from fgstore.errors import InputError
from fgstore.formats.molecule_batch import MoleculeBatchBuilder
from fgstore.formats.options import ReadOptions, log
from fgstore.formats.output import write_records
from fgstore.formats.source import Source, content_lines
from fgstore.graph import Graph
from fgstore.molecules import is_smiles, quiet_rdkit

_Line = tuple[int, str]

_SAMPLE_LINES = 20
_HEADING = re.compile(r"(\w+_|canonical|isomeric|cx)?smiles", re.IGNORECASE)
_ATOM = r"(?:Cl|Br|[BCNOFPSIbcnops*]|\[[^\[\]\s]+\])"
_LOOKS_LIKE_SMILES = re.compile(rf"{_ATOM}(?:{_ATOM}|[0-9()=#$:/\\.%<>~-])*")
# A CXSMILES extension, between bars after one space, is part of the molecule.
_SMILES_THEN_NAME = re.compile(r"(\S+(?: \|[^|]*\|(?!\S))?)\s*(.*)")


def recognises(head: str) -> bool:
    words = next(content_lines(head), "").split()
    return any(
        _HEADING.fullmatch(word) or _LOOKS_LIKE_SMILES.fullmatch(word) for word in words[:1] + words[-1:]
    )


def read(source: Source, options: ReadOptions) -> Iterator[Batch]:
    name_first, lines = _layout(source)
    while group := _next_group(lines):
        builder = MoleculeBatchBuilder()
        with quiet_rdkit():
            for number, line in group:
                try:
                    flaw = builder.add(*_split(line, name_first))
                except InputError as error:
                    options.reject(source.place(number), str(error))
                    continue
                if flaw is not None:
                    log.warning(
                        "%s: RDKit cannot sanitise this molecule (%s); it is kept with its bonds as written",
                        source.place(number),
                        flaw,
                    )
        if len(builder):
            yield builder.build()


def _layout(source: Source) -> tuple[bool, Iterator[_Line]]:
    """Whether names come first, and the lines that hold molecules."""
    stripped = ((number, text) for number, line in source.lines() if (text := line.strip()))
    lines = (line for line in stripped if not _is_comment(line[1]))
    sample = list(islice(lines, _SAMPLE_LINES))
    if not sample:
        return False, lines
    rows = [text.split() for _, text in sample]
    with quiet_rdkit():
        first_valid = [is_smiles(row[0]) for row in rows]
        last_valid = [is_smiles(row[-1]) for row in rows]
    headings = [column for column, word in enumerate(rows[0]) if _HEADING.fullmatch(word)]
    if headings and not first_valid[0]:
        if headings[0] not in (0, len(rows[0]) - 1):
            raise InputError(
                f"{source.place(sample[0][0])}: the SMILES column is in the middle; move it first"
            )
        return headings[0] > 0, chain(sample[1:], lines)
    name_first = sum(last_valid) > len(rows) / 2 > sum(first_valid)
    if name_first:
        log.warning("%s: lines end in SMILES, so each is read as a name and then a molecule", source.name)
    return name_first, chain(sample, lines)


def _is_comment(line: str) -> bool:
    """No SMILES starts with `#`, but a name such as `#12` may."""
    return line[0] == "#" and not (line[1:2].isdigit() and _LOOKS_LIKE_SMILES.fullmatch(line.split()[-1]))


def _next_group(lines: Iterator[_Line]) -> list[_Line]:
    """A batch's worth of lines. A character of SMILES gives about one vertex or edge."""
    group, characters = [], 0
    for line in lines:
        group.append(line)
        characters += len(line[1])
        if len(group) >= BATCH_GRAPHS or characters >= BATCH_ELEMENTS:
            break
    return group


def _split(line: str, name_first: bool) -> tuple[str, str | None]:
    if name_first:
        *name, smiles = line.rsplit(None, 1)
        return smiles, name[0] if name else None
    match = _SMILES_THEN_NAME.match(line)
    assert match is not None  # the line is stripped and not empty
    return match[1], match[2] or None


def write(graphs: Iterable[Graph], stream: BinaryIO) -> None:
    write_records(graphs, stream, _record)


def _record(graph: Graph) -> str:
    if graph.molecule is None:
        raise InputError("it was not loaded from a molecule, so it has no SMILES; use --format gspan")
    if not graph.name:
        return f"{graph.molecule}\n"
    if graph.name != graph.name.strip() or re.search(r"[\n\r\0]", graph.name):
        raise InputError(
            "a SMILES file cannot hold a name with line breaks or outer spaces; use --format gspan"
        )
    return f"{graph.molecule}\t{graph.name}\n"
