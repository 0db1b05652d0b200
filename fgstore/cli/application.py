"""The table of commands, and the Typer application that runs one of them.

Every run imports all of this package, so what is slow to import (Rich, RDKit) waits until it is used.
"""

from __future__ import annotations

import io
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from fgstore import __version__
from fgstore.cli.commands import (
    build,
    check,
    cluster,
    compact,
    delete,
    draw,
    export,
    features,
    generate,
    info,
    ingest,
    insert,
    mine,
    query,
)
from fgstore.cli.failures import guarded
from fgstore.cli.messages import warnings_shown

COMMANDS: tuple[Callable[..., None], ...] = (
    ingest.ingest,
    build.build,
    insert.insert,
    delete.delete,
    query.query,
    mine.mine,
    features.features,
    info.info,
    check.check,
    compact.compact,
    export.export,
    draw.draw,
    generate.generate,
    cluster.cluster,
)
GROUPS = {generate.generate: generate.SUBCOMMANDS, cluster.cluster: cluster.SUBCOMMANDS}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fgstore {__version__}")
        raise typer.Exit


def _fgstore(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exact subgraph search and frequent subgraph mining over graph collections on disk.

    \b
    Examples:
      fgstore ingest molecules.fg molecules.smi
      fgstore query molecules.fg --smiles 'NC=O'
      fgstore mine molecules.fg --sigma 0.1 --closed

    Exit status: 0 success (also when nothing matches), 1 bad input or a damaged store, 2 wrong usage,
    3 timed out, 130 interrupted, 143 terminated.
    """


def _application(first_word: str | None) -> typer.Typer:
    """Typer inspects every command that it is given, so it gets only the one that was named, if any."""
    # Plain help and errors: Rich would slow them down, and would read users' text as markup.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_fgstore)
    for command in [command for command in COMMANDS if command.__name__ == first_word] or COMMANDS:
        if command in GROUPS:
            group = typer.Typer(callback=command, no_args_is_help=True, rich_markup_mode=None)
            for name, subcommand in GROUPS[command].items():
                group.command(name)(guarded(subcommand))
            app.add_typer(group, name=command.__name__)
        else:
            app.command()(guarded(command))
    return app


def run(arguments: Sequence[str]) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings_shown():
        _application(arguments[0] if arguments else None)(arguments, prog_name="fgstore")
