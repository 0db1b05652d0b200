"""The graph files that `ingest` and `insert` are given."""

from __future__ import annotations

import os

from fgstore.cli.failures import UsageError
from fgstore.formats import ReadOptions, table


def check_input(files: list[str], format: str | None) -> None:
    """A mistake in the last name should not cost the reading of the files before it."""
    if files.count("-") > 1:
        raise UsageError("standard input (-) can be read only once")
    if format is not None:
        table.named(format)
    for file in files:
        # Only a file that may fail at once is opened, for the reader's message: a pipe opens just once.
        if file != "-" and (os.path.isdir(file) or not os.access(file, os.R_OK)):
            with table.open_input(file, ReadOptions(format)):
                pass
