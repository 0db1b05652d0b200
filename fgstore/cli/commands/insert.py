"""`fgstore insert`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from fgstore.cli import options
from fgstore.cli.inputs import check_input
from fgstore.cli.progress import ProgressBar
from fgstore.cli.summaries import report_added
from fgstore.formats.options import Reading
from fgstore.store import DEFAULT_WAIT


def insert(
    path: options.StorePath,
    files: options.InputFiles,
    replace: Annotated[
        bool, Option("--replace", help="Delete the stored graphs that have the name of a new one.")
    ] = False,
    format: options.InputFormat = None,
    on_error: options.OnError = options.BadRecords.STOP,
    encoding: options.Encoding = None,
    vertex_label: options.VertexLabel = None,
    edge_label: options.EdgeLabel = None,
    smiles_column: options.SmilesColumn = None,
    name_column: options.NameColumn = None,
    drop_self_loops: options.DropSelfLoops = False,
    memory: options.Memory = options.DEFAULT_MEMORY,
    threads: options.Threads = None,
    wait: options.Wait = DEFAULT_WAIT,
) -> None:
    """Add graphs to a store and keep its indexes current.

    Either every graph is added or the store stays as it was. The new ids are consecutive, in input order.

    \b
    Examples:
      fgstore insert molecules.fg new.smi
      fgstore insert molecules.fg corrected.smi --replace
    """
    check_input(files, format)
    reading = Reading(
        format=format,
        on_error=on_error.value,
        encoding=encoding,
        vertex_label=vertex_label,
        edge_label=edge_label,
        smiles_column=smiles_column,
        name_column=name_column,
        drop_self_loops=drop_self_loops,
    )
    with ProgressBar() as bar, options.open_store(path, memory, threads, bar, wait=wait) as store:
        ids = store._insert(files, replace, reading)
        held = len(store)
    report_added("Inserted", ids, held)
