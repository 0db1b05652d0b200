"""Ask every engine the same queries, check the answers, and tabulate the times."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from itertools import chain, islice
from pathlib import Path
from statistics import fmean

import numpy as np

import fgstore
from benchmarks.bench import Bench, BenchmarkError, say
from benchmarks.report import figure, table
from benchmarks.search.bingo_engine import BingoEngine, bingo_is_installed
from benchmarks.search.engine import Engine, FgstoreEngine, Run, ask, differences
from benchmarks.search.molecules import read_smiles
from benchmarks.search.rdkit_engine import RdkitEngine, fastest_rdkit
from fgstore import Graph

_WARM_UP = ("CCO", "NC=O", "Clc1ccccc1", "O=C(O)c1ccccc1O", "CCN(CC)CCOC(=O)c1ccccc1", "c1ccc2ncccc2c1")

Runs = Mapping[str, Run]  # one set's, by engine


def compare(bench: Bench, graphs: Path, smiles: Path, sets: Mapping[str, Path], *, bingo: bool = True) -> str:
    """The report on one collection. `graphs` and `smiles` hold the same molecules in the same order."""
    queries = {name: list(islice(fgstore.read(path), bench.queries)) for name, path in sets.items()}
    asked = set(map(_census, chain.from_iterable(queries.values())))
    warm_up = [query for query in map(Graph.from_smiles, _WARM_UP) if _census(query) not in asked]
    molecules = sum(1 for _ in read_smiles(smiles))

    with ExitStack() as stack:
        store = stack.enter_context(fgstore.open(bench.store(graphs), readonly=True, threads=1))
        if len(store) != molecules:
            raise BenchmarkError(f"{graphs} has {len(store):,} molecules, but {smiles} has {molecules:,}")
        ours, rdkit = FgstoreEngine(store), fastest_rdkit(bench, smiles, molecules, warm_up)
        engines: list[Engine] = [ours, rdkit]
        notes = [f"{molecules:,} molecules.", rdkit.description]
        if bingo and bingo_is_installed():
            peer = stack.enter_context(closing(BingoEngine(bench, smiles)))
            engines.append(peer)
            notes.append(peer.description)
        elif bingo:
            notes.append("Bingo NoSQL was not installed, so RDKit is the only peer.")

        for engine in engines:
            ask(engine, warm_up)
        runs = {name: _ask_all(engines, name, members) for name, members in queries.items()}
        costs = {name: ours.costs(members) for name, members in queries.items()}

    notes.append("fgstore and RDKit gave the same ids for every query.")
    return "\n\n".join([" ".join(notes), _ratios(runs, costs), _times(runs)])


def _census(query: Graph) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Equal for isomorphic queries, however their vertices are numbered."""
    return tuple(sorted(query.vertices)), tuple(sorted(label for _, _, label in query.edges))


def _ask_all(engines: Sequence[Engine], name: str, queries: Sequence[Graph]) -> Runs:
    say(f"asking {name}")
    runs = {engine.name: ask(engine, queries) for engine in engines}
    ours, theirs = runs[FgstoreEngine.name], runs[RdkitEngine.name]
    if differing := differences(ours.answers, theirs.answers):
        first = differing[0]
        raise BenchmarkError(
            f"fgstore and RDKit disagree on {len(differing)} of the queries in {name}; for query {first}, "
            f"counted from 0, they give {ours.answers[first].hits:,} and {theirs.answers[first].hits:,} ids"
        )
    return runs


def _ratios(runs: Mapping[str, Runs], costs: Mapping[str, tuple[float, float]]) -> str:
    rows = []
    for name, by_engine in runs.items():
        means = {engine: fmean(run.seconds) for engine, run in by_engine.items()}
        ours = means.pop(FgstoreEngine.name)
        faster = min(means, key=means.__getitem__)
        answers = by_engine[FgstoreEngine.name].answers
        rows.append(
            [
                name,
                f"{len(answers):,}",
                figure(fmean(answer.hits for answer in answers)),
                f"{figure(means[faster] / ours)}× ({faster})",
                f"{figure(means[RdkitEngine.name] / ours)}×",
                *map(figure, costs[name]),
            ]
        )
    speed_ups = ["speed-up over faster peer", "over RDKit"]
    return table(["set", "queries", "mean answers", *speed_ups, "mean verified", "mean block reads"], rows)


def _times(runs: Mapping[str, Runs]) -> str:
    rows = []
    for name, by_engine in runs.items():
        for engine, run in by_engine.items():
            times = np.array(run.seconds) * 1000
            summary = map(figure, (times.mean(), *np.percentile(times, [50, 99])))
            differing = len(differences(run.answers, by_engine[RdkitEngine.name].answers))
            rows.append([f"{name}, {engine}", *summary, str(differing)])
    return table(
        ["set, engine", "mean ms", "median ms", "99th percentile ms", "answers unlike RDKit's"], rows
    )
