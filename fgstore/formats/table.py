"""The formats, and how one is chosen.

A format is a line in FORMATS and a module of the same name, imported on first use, that has:

    recognises(head: str) -> bool        whether a text that starts so is in this format
    read(source, options) -> Iterator[Batch]
    write(graphs, stream) -> None
"""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, BinaryIO

from fgstore.errors import InputError
from fgstore.formats.compression import COMPRESSED_EXTENSIONS
from fgstore.formats.options import ReadOptions
from fgstore.formats.source import Source

if TYPE_CHECKING:
    from fgstore.batch import Batch
    from fgstore.graph import Graph


@dataclass(frozen=True)
class Format:
    name: str
    extensions: tuple[str, ...]
    aliases: tuple[str, ...] = ()
    undirected: bool = False  # its edges cannot be taken as arrows

    def recognises(self, head: str) -> bool:
        return bool(self._module().recognises(head))

    def read(self, source: Source, options: ReadOptions) -> Iterator[Batch]:
        if self.undirected and options.directed:
            raise InputError(
                f"{source.name}: {self.name} input is undirected but the store is directed; "
                "use an undirected store"
            )
        yield from self._module().read(source, options)

    def write(self, graphs: Iterable[Graph], stream: BinaryIO) -> None:
        self._module().write(graphs, stream)

    def _module(self) -> ModuleType:
        return importlib.import_module(f"fgstore.formats.{self.name}")


# The first to recognise a text takes it, so formats with surer marks come first.
FORMATS = (
    Format("sdf", (".sdf", ".sd", ".mol"), aliases=("mol",), undirected=True),
    Format("gspan", (".gspan", ".lg", ".graph", ".fp"), aliases=("fsg", "gaston", "matching")),
    Format("csv", (".csv", ".tsv"), aliases=("tsv",), undirected=True),
    Format("smiles", (".smi", ".smiles", ".ism", ".cxsmiles"), aliases=("smi",), undirected=True),
)
_NAMES = ", ".join(format.name for format in FORMATS)


def named(name: str) -> Format:
    for format in FORMATS:
        if str(name).lower() in (format.name, *format.aliases):
            return format
    raise InputError(f"unknown format {name!r}; choose one of {_NAMES}")


def for_extension(path: str) -> Format | None:
    stem, extension = os.path.splitext(path.lower())
    if extension in COMPRESSED_EXTENSIONS:
        extension = os.path.splitext(stem)[1]
    return next((format for format in FORMATS if extension in format.extensions), None)


def for_input(source: Source, options: ReadOptions) -> Format:
    """The format that was asked for, else the one that the content shows, else the extension's."""
    if options.format is not None:
        return named(options.format)
    head = source.head()
    by_extension = for_extension(source.name)
    candidates = FORMATS if by_extension is None else (by_extension, *FORMATS)
    chosen = next((format for format in candidates if format.recognises(head)), by_extension)
    if chosen is None:
        number, line = next((n, line) for n, line in enumerate(head.split("\n"), 1) if line.strip(" \t"))
        raise InputError(
            f"{source.place(number)}: cannot tell the format of a file that starts with {line[:60]!r}; "
            f"name it with --format ({_NAMES})"
        )
    return chosen
