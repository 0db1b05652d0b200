"""`fgstore cluster query`."""

from __future__ import annotations

import sys
from contextlib import closing
from functools import partial
from itertools import islice
from types import SimpleNamespace
from typing import TYPE_CHECKING, cast

import numpy as np

from fgstore.cli.answers import Answer
from fgstore.cli.commands import query as plain
from fgstore.cli.commands.cluster.common import Given, like, opened, reading_of
from fgstore.cli.failures import at_most_one, exactly_one
from fgstore.cli.messages import warn
from fgstore.errors import QueryTimeoutError
from fgstore.formats import ReadOptions
from fgstore.native import kernels
from fgstore.query.executor import Execution
from fgstore.query.options import query_options

if TYPE_CHECKING:
    from fgstore.cluster.queries import Reply

_QUERIES_PER_BATCH = 128


@like(plain.query, "embeddings", "occurrences", "max_embeddings", "unique")
def query(given: Given) -> None:
    """Find the graphs that contain a query graph, on every shard."""
    from fgstore.cluster.queries import answer

    sources = {"FILE": given.file, "--smiles": given.smiles, "--smarts": given.smarts}
    exactly_one({name: source is not None for name, source in sources.items()})
    at_most_one({"--smiles or --smarts": given.file is None, "--format": given.format is not None})
    options = query_options(
        given.method, given.limit, given.after, None, given.timeout, 1, given.induced, given.contained_in
    )
    stream, listed = sys.stdout.buffer, not given.count
    answered = timed_out = 0
    with opened(given, readonly=True) as (store, bar):
        connection = store._use()
        memory = connection.resources.workspace // 2
        reading = ReadOptions(**reading_of(given), directed=store.directed, memory=memory)
        with closing(plain._queries(given.file, given.smiles, given.smarts, reading)) as queries:
            while batch := list(islice(queries, _QUERIES_PER_BATCH)):
                replies = answer(
                    connection, [graph for _, graph in batch], options, ids=listed, details=listed
                )
                for (given_name, _), reply in zip(batch, replies, strict=True):
                    name = given_name or str(answered)
                    if stream.isatty():
                        bar.close()
                    written = Answer(name, _as_execution(reply), listed=listed, with_stats=given.stats)
                    (written.write_json if given.as_json else written.write_plain)(stream)
                    stream.flush()
                    if reply.result.note is not None:
                        warn(f"query {name} has no answers: {reply.result.note}")
                    answered += 1
                    timed_out += reply.result.timed_out
                    bar.report("answering queries", answered, None)
    if timed_out:
        which = "the query" if answered == 1 else f"{timed_out:,} of {answered:,} queries"
        raise QueryTimeoutError(
            f"{which} timed out after {given.timeout:g} s; raise --timeout, or use --after"
        )


def _as_execution(reply: Reply) -> Execution:
    """As much of an Execution as an Answer reads."""
    result, stats = reply.result, reply.result.stats
    runs = np.split(result.ids, np.flatnonzero(np.diff(result.ids // kernels.RUN_CAPACITY)) + 1)
    reader = SimpleNamespace(reads=list(stats.reads.values()), forget=lambda: None)
    execution = SimpleNamespace(
        view=SimpleNamespace(reader=reader, detail_records=partial(map, reply.details.__getitem__)),
        parts=[(int(ids[0]), kernels.IdSet(ids - ids[0], 0)) for ids in runs if len(ids)],
        count=reply.matches,
        complete=result.complete,
        timed_out=result.timed_out,
        note=result.note,
        **vars(stats),
    )
    return cast(Execution, execution)
