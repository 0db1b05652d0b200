"""Whatever a user gives as graphs, as a stream of batches."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from fgstore.batch import Batch, batched
from fgstore.errors import InputError
from fgstore.formats import ReadOptions, read_batches
from fgstore.graph import Graph
from fgstore.resources import Progress

Path = str | os.PathLike[str]
Source = Path | Graph | Iterable[Path | Graph]


def batches_of(source: Source, options: ReadOptions, progress: Progress) -> Iterator[Batch]:
    """A path, a graph, or any number of either."""
    items: Any = [source] if _is_path(source) or isinstance(source, Graph) else source
    if not isinstance(items, Iterable):
        raise InputError(f"expected a path or graphs, not {type(source).__name__}")
    for is_path, group in groupby(items, _is_path):
        if is_path:
            for path in group:
                yield from read_batches(path, options, progress)
        else:
            yield from batched(group, bool(options.directed))


def _is_path(item: object) -> bool:
    return isinstance(item, (str, os.PathLike))
