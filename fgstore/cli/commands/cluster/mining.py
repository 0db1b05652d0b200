"""`fgstore cluster mine`."""

from __future__ import annotations

import json
import time
from contextlib import closing

from fgstore.cli.commands import mine as plain
from fgstore.cli.commands.cluster.common import Given, like, opened
from fgstore.cli.costs import reads_in_words
from fgstore.cli.failures import at_most_one, exactly_one
from fgstore.cli.messages import counted, tell
from fgstore.cli.output import open_output
from fgstore.cli.patterns import (
    Extras,
    add_columns,
    check_matrix_path,
    gspan_writer,
    json_writer,
    matrix_file,
)
from fgstore.mining.request import MiningRequest
from fgstore.query.result import STRUCTURES

_REQUEST = ("sigma", "min_count", "max_edges", "closed", "maximal", "delta", "algorithm", "strategy")


@like(plain.mine, "embeddings", "occurrences", "max_embeddings", "unique", "buffer")
def mine(given: Given) -> None:
    """List the frequent connected subgraphs of all shards together."""
    from fgstore.cluster.mining import Mining, require_passes

    exactly_one({"--sigma": given.sigma is not None, "--min-count": given.min_count is not None})
    at_most_one({"--closed": given.closed, "--maximal": given.maximal, "--delta": given.delta is not None})
    check_matrix_path(given.matrix, given.output)
    needs_ids = given.ids or given.matrix is not None
    request = MiningRequest.of(**{name: getattr(given, name) for name in _REQUEST}, ids=needs_ids)
    require_passes(request)
    extras = Extras(given.ids, False, False, None, False)
    found, started = 0, time.perf_counter()
    with (
        opened(given, readonly=True) as (store, bar),
        open_output(given.output, store.path) as stream,
        closing(Mining(store._use(), request)) as mining,
        matrix_file(given.matrix, store.path, mining.next_id) as columns,
    ):
        view = mining.view
        write = (
            json_writer(view, stream, extras)
            if given.as_json
            else gspan_writer(view, stream, extras, needs_ids)
        )
        for batch in mining.batches():
            if stream.isatty():
                bar.close()
            write(batch, found)
            if columns is not None:
                add_columns(columns, batch)
            found += len(batch)
        if given.stats:
            blocks, seconds = mining.reads(), round(time.perf_counter() - started, 3)
            reads = {"block_reads": sum(blocks), "reads": dict(zip(STRUCTURES, blocks, strict=True))}
            words = f"{counted(found, 'pattern')}, {reads_in_words(reads)}, {seconds:.3f} seconds"
            tell(json.dumps({"patterns": found, **reads, "seconds": seconds}) if given.as_json else words)
