"""SMARTS on HIV, beside RDKit's SubstructLibrary."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

import fgstore
from benchmarks.bench import Bench, BenchmarkError
from benchmarks.report import figure, table
from benchmarks.search.engine import Answer, FgstoreEngine, ask, differences
from benchmarks.search.molecules import accepted_smiles, read_smiles, require_rdkit
from benchmarks.search.rdkit_engine import DEFAULT_HOLDERS, RdkitEngine

PATTERNS = [line for line in Path(__file__).with_suffix(".txt").read_text().splitlines() if line[0] != "#"]


class _Ours(FgstoreEngine):
    def prepare(self, query: Any) -> Any:
        return fgstore.Smarts(query)


class _Theirs(RdkitEngine):
    def prepare(self, query: Any) -> Any:
        return require_rdkit().Chem.MolFromSmarts(query)


def run(bench: Bench) -> str:
    smiles = accepted_smiles(bench, bench.input("hiv/HIV.csv"))
    patterns: list[Any] = PATTERNS[: bench.queries]
    peer = _Theirs(bench, smiles, bench.rdkit_holder or DEFAULT_HOLDERS[0])
    with fgstore.open(bench.store(smiles), readonly=True, threads=1) as store:
        ours, theirs = ask(_Ours(store), patterns), ask(peer, patterns)
    expected = _one_by_one(smiles, patterns)
    if wrong := [patterns[at] for at in differences(ours.answers, expected)]:
        raise BenchmarkError(f"fgstore and RDKit's HasSubstructMatch disagree on {', '.join(wrong)}")
    missed = [patterns[at] for at in differences(theirs.answers, expected)]
    library = f"the library differed on {', '.join(f'`{text}`' for text in missed) or 'none'}"
    rows = [
        [
            name,
            figure(sum(run.seconds)),
            figure(1000 * np.median(run.seconds)),
            figure(1000 * max(run.seconds)),
        ]
        for name, run in (("fgstore", ours), ("RDKit", theirs))
    ]
    faster = sum(a < b for a, b in zip(ours.seconds, theirs.seconds, strict=True))
    return (
        f"{peer.description} fgstore gave the ids of `HasSubstructMatch` for all {len(patterns)} patterns; "
        f"{library}. fgstore ran the set "
        f"{figure(sum(theirs.seconds) / sum(ours.seconds))}× as fast, "
        f"and was the faster on {faster} of them.\n\n"
        + table(["engine", "whole set s", "median ms", "slowest ms"], rows)
    )


def _one_by_one(smiles: Path, patterns: list[str]) -> list[Answer]:
    """The true answers. The library's fingerprint screen loses matches of some patterns."""
    rdkit = require_rdkit()
    with rdkit.rdBase.BlockLogs():
        molecules = [rdkit.Chem.MolFromSmiles(text) for text in read_smiles(smiles)]
    return [
        Answer.of(np.flatnonzero([molecule.HasSubstructMatch(pattern) for molecule in molecules]))
        for pattern in map(rdkit.Chem.MolFromSmarts, patterns)
    ]
