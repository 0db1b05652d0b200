"""`fgstore ingest`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

from typer import Argument, Option

from fgstore.cli import options
from fgstore.cli.failures import UsageError, at_most_one
from fgstore.cli.messages import counted, warn
from fgstore.cli.progress import ProgressBar
from fgstore.cli.summaries import report_built
from fgstore.formats import table
from fgstore.formats.source import open_source
from fgstore.storage import folder
from fgstore.store import DEFAULT_WAIT


def ingest(
    path: options.StorePath,
    files: Annotated[
        list[str], Argument(metavar="FILE", help="Graph files, compressed or not; - is standard input.")
    ],
    format: options.InputFormat = None,
    on_error: options.OnError = options.BadRecords.STOP,
    no_index: Annotated[
        bool, Option("--no-index", help="Build no index. Those that exist are kept current.")
    ] = False,
    directed: Annotated[
        bool, Option("--directed", help="Make a directed store. One that exists keeps its kind.")
    ] = False,
    method: options.BuildMethods = None,
    sigma: options.BuildSigma = None,
    delta: options.BuildDelta = None,
    max_edges: options.BuildMaxEdges = None,
    memory: options.Memory = options.DEFAULT_MEMORY,
    threads: options.Threads = None,
    wait: options.Wait = DEFAULT_WAIT,
) -> None:
    """Load graph files into a store and index them.

    The store is created if need be. Either every file is loaded or the store stays as it was. An index that
    exists is rebuilt with its stored parameters, unless any is given.

    \b
    Examples:
      fgstore ingest molecules.fg molecules.smi --on-error skip
      fgstore ingest graphs.fg part1.gspan.gz part2.gspan.gz --sigma 0.01
      cat calls.gspan | fgstore ingest calls.fg - --directed
    """
    parameters = {"sigma": sigma, "delta": delta, "max_edges": max_edges}
    for name, value in {"method": method or None, **parameters}.items():
        at_most_one({"--no-index": no_index, f"--{name.replace('_', '-')}": value is not None})
    _check_input(files, format)
    reading = {"format": format, "on_error": on_error.value}
    is_new = not folder.is_store(path)
    with (
        _new_folders_removed_on_failure(path),
        ProgressBar() as bar,
        options.open_store(
            path, memory, threads, bar, create=True, directed=directed or None, wait=wait
        ) as store,
    ):
        try:
            ids = store._ingest(files, not no_index, reading, method, parameters, store._resources)
        except BaseException:
            if is_new:
                store._database.discard_if_new()
            raise
        info = store.info()
    if not ids:
        warn("the input holds no graph")
    span = "" if not ids else f" (id {ids[0]})" if len(ids) == 1 else f" (ids {ids[0]} to {ids[-1]})"
    print(f"Loaded {counted(len(ids), 'graph')}{span}; the store holds {info['graphs']:,}.")
    if not no_index:
        report_built(info, method)


def _check_input(files: list[str], format: str | None) -> None:
    """A mistake in the last name should not cost the reading of the files before it."""
    if files.count("-") > 1:
        raise UsageError("standard input (-) can be read only once")
    if format is not None:
        table.named(format)
    for file in files:
        # Only a file that is bound to fail is opened, for the reader's message: a pipe opens just once.
        if file != "-" and (os.path.isdir(file) or not os.access(file, os.R_OK)):
            with open_source(file, memory=0):
                pass


@contextmanager
def _new_folders_removed_on_failure(path: str) -> Iterator[None]:
    missing = []
    ancestor = os.path.abspath(path)
    while not os.path.lexists(ancestor):
        missing.append(ancestor)
        ancestor = os.path.dirname(ancestor)
    try:
        yield
    except BaseException:
        for made in missing:
            with suppress(OSError):  # one that is not empty is in use
                os.rmdir(made)
        raise
