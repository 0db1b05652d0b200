"""`fgstore cluster`. Its commands import the sharded store, and Dask with it, only when they run."""

from __future__ import annotations

from fgstore.cli.commands.cluster import maintenance, mining, querying


def cluster() -> None:
    """Use a store in shards, on Dask workers.

    The commands are the plain ones, with --scheduler ADDRESS for a cluster that is running or --workers N
    to start workers on this machine.

    \b
    Examples:
      fgstore cluster ingest molecules.fgs molecules.smi --workers 4
      fgstore cluster query molecules.fgs --smiles 'NC=O' --scheduler tls://head:8786
    """


SUBCOMMANDS = {
    "ingest": maintenance.ingest,
    "build": maintenance.build,
    "insert": maintenance.insert,
    "delete": maintenance.delete,
    "query": querying.query,
    "mine": mining.mine,
    "info": maintenance.info,
    "check": maintenance.check,
    "compact": maintenance.compact,
}
