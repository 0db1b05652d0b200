"""`fgstore query`."""

from __future__ import annotations

import sys
from collections.abc import Generator
from contextlib import closing
from typing import Annotated

from typer import Argument, Option

from fgstore.cli import options
from fgstore.cli.answers import Answer
from fgstore.cli.embeddings import (
    MostEmbeddings,
    Unique,
    VertexMaps,
    WithEmbeddings,
    WithOccurrences,
    check_embedding_options,
)
from fgstore.cli.failures import at_most_one, exactly_one
from fgstore.cli.messages import warn
from fgstore.cli.progress import ProgressBar
from fgstore.errors import InputError, QueryTimeoutError
from fgstore.formats import ReadOptions, read_graphs
from fgstore.graph import Graph
from fgstore.index.methods import METHODS
from fgstore.query.embeddings import Embeddings
from fgstore.query.executor import Execution
from fgstore.query.options import query_options
from fgstore.smarts import Smarts


def query(
    path: options.StorePath,
    file: Annotated[
        str | None, Argument(metavar="FILE", help="Each graph in it is a query; - is standard input.")
    ] = None,
    smiles: Annotated[
        str | None,
        Option(
            "--smiles",
            metavar="S",
            help="A molecule or fragment. This asks the labelled-graph question: elements and bond types "
            "must match, and charge and stereo are ignored.",
        ),
    ] = None,
    smarts: Annotated[
        str | None,
        Option(
            "--smarts",
            metavar="S",
            help="A SMARTS pattern, with exactly RDKit's answers. The store must hold molecules.",
        ),
    ] = None,
    format: options.InputFormat = None,
    on_error: options.OnError = options.BadRecords.STOP,
    encoding: options.Encoding = None,
    vertex_label: options.VertexLabel = None,
    edge_label: options.EdgeLabel = None,
    smiles_column: options.SmilesColumn = None,
    name_column: options.NameColumn = None,
    drop_self_loops: options.DropSelfLoops = False,
    method: Annotated[
        str | None,
        Option(
            "--method",
            metavar="M",
            help=f"One of {', '.join(METHODS)}. It changes only the cost.  [default: fg if built, or adi]",
        ),
    ] = None,
    count: Annotated[bool, Option("--count", help="Print how many graphs match, not which.")] = False,
    limit: Annotated[int | None, Option("--limit", metavar="N", help="Stop each query at N graphs.")] = None,
    after: Annotated[
        int | None, Option("--after", metavar="ID", help="Consider only higher ids, to resume an answer.")
    ] = None,
    timeout: Annotated[
        float | None,
        Option(
            "--timeout",
            metavar="SECONDS",
            help="For each query. What it found in time is printed, and the exit status is 3.",
        ),
    ] = None,
    induced: Annotated[
        bool, Option("--induced", help="A match may have no edges among its vertices beyond the query's.")
    ] = False,
    contained_in: Annotated[
        bool,
        Option("--contained-in", help="Ask the other way round: which stored graphs does the query contain?"),
    ] = False,
    embeddings: WithEmbeddings = False,
    occurrences: WithOccurrences = False,
    max_embeddings: MostEmbeddings = None,
    unique: Unique = False,
    stats: Annotated[bool, Option("--stats", help="Add candidates, verifications and block reads.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object a line for each query.")] = False,
    memory: options.Memory = options.DEFAULT_MEMORY,
    threads: options.Threads = None,
) -> None:
    """Find the graphs that contain a query graph.

    Each answer is a header that starts with #, then a line for each graph with its id, its name and any
    properties, between tabs. With --count it is one line: the query's name, a tab and the count.

    \b
    Examples:
      fgstore query molecules.fg --smiles 'c1ccccc1O' --limit 20
      fgstore query molecules.fg --smarts '[CX3](=O)[OH]'
      fgstore query graphs.fg queries.gspan --count
      fgstore query graphs.fg queries.gspan --json --stats
    """
    exactly_one({"FILE": file is not None, "--smiles": smiles is not None, "--smarts": smarts is not None})
    at_most_one({"--smiles or --smarts": file is None, "--format": format is not None})
    at_most_one({"--count": count, "--embeddings or --occurrences": embeddings or occurrences})
    check_embedding_options(embeddings, occurrences, max_embeddings, unique)
    stream = sys.stdout.buffer
    answered = timed_out = 0
    with ProgressBar() as bar, options.open_store(path, memory, threads, bar, readonly=True) as store:
        resources = store._resources
        checked = query_options(method, limit, after, None, timeout, resources.threads, induced, contained_in)
        reading = ReadOptions(
            format=format,
            on_error=on_error.value,
            encoding=encoding,
            vertex_label=vertex_label,
            edge_label=edge_label,
            smiles_column=smiles_column,
            name_column=name_column,
            drop_self_loops=drop_self_loops,
            directed=store.directed,
            memory=resources.workspace // 2,
        )
        with closing(_queries(file, smiles, smarts, reading)) as queries:
            for given_name, graph in queries:
                name = given_name or str(answered)
                # A view counts each block once, so every query has its own.
                with store._read(brief=True) as view:
                    execution = Execution(view, graph, checked)
                    maps = (
                        _vertex_maps(execution, graph, unique, max_embeddings)
                        if embeddings or occurrences
                        else None
                    )
                    answer = Answer(
                        name,
                        execution,
                        listed=not count,
                        with_stats=stats,
                        maps=maps if embeddings else None,
                        counts=maps if occurrences else None,
                    )
                    if stream.isatty():
                        bar.close()
                    (answer.write_json if as_json else answer.write_plain)(stream)
                stream.flush()
                if execution.note is not None:
                    warn(f"query {name} has no answers: {execution.note}")
                answered += 1
                timed_out += execution.timed_out or (maps is not None and maps.timed_out)
                bar.report("answering queries", answered, None)
    if timed_out:
        which = "the query" if answered == 1 else f"{timed_out:,} of {answered:,} queries"
        raise QueryTimeoutError(f"{which} timed out after {timeout:g} s; raise --timeout, or use --after")


def _vertex_maps(execution: Execution, query: Graph | Smarts, unique: bool, limit: int | None) -> VertexMaps:
    view, asked = execution.view, execution.options
    found = Embeddings(
        view,
        query,
        unique=unique,
        induced=asked.induced,
        contained_in=asked.contained_in,
        control=execution.control,
    )
    keys = (
        query.keys or range(len(query.vertices)) if asked.contained_in and isinstance(query, Graph) else None
    )
    return VertexMaps(view, found, limit, keys)


def _queries(
    file: str | None, smiles: str | None, smarts: str | None, reading: ReadOptions
) -> Generator[tuple[str | None, Graph | Smarts], None, None]:
    if smiles is not None:
        yield smiles, Graph.from_smiles(smiles)
    if smarts is not None:
        yield smarts, Smarts(smarts)
    if file is not None:
        graph = None
        for graph in read_graphs(file, reading):
            yield graph.name, graph
        if graph is None:
            name = "<stdin>" if file == "-" else file
            raise InputError(f"{name}: there is no graph in it to ask about; check the file")
