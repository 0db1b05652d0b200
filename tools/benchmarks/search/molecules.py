"""The peers' input: a SMILES file in which line n, counted from 0, is the graph with id n."""

from __future__ import annotations

import csv
import multiprocessing
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from benchmarks.bench import Bench, BenchmarkError

Made = TypeVar("Made")

_BATCH = 20_000


def require_rdkit() -> ModuleType:
    try:
        import rdkit.Chem.rdSubstructLibrary
    except ImportError:
        raise BenchmarkError("the search suites need RDKit; run `pip install rdkit`") from None
    return rdkit


def read_smiles(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8") as lines:
        yield from (line.split()[0] for line in lines)


def on_every_core(work: Callable[[str], Made], smiles: Iterable[str]) -> Iterator[Made]:
    """Results in order. Batches keep the workers from running far ahead of a slow consumer."""
    pending = iter(smiles)
    with multiprocessing.get_context("spawn").Pool() as pool:
        while batch := list(islice(pending, _BATCH)):
            yield from pool.imap(work, batch, chunksize=200)


def accepted_smiles(bench: Bench, table: Path) -> Path:
    """The `smiles` column of a CSV file, without the rows that RDKit refuses."""

    def write(folder: Path) -> None:
        with (
            table.open(encoding="utf-8", newline="") as rows,
            (folder / "molecules.smi").open("w", encoding="utf-8") as output,
        ):
            output.writelines(on_every_core(_line, (row["smiles"] for row in csv.DictReader(rows))))

    return bench.cached("smiles", table, require_rdkit().__version__, write) / "molecules.smi"


def _line(smiles: str) -> str:
    rdkit = require_rdkit()
    with rdkit.rdBase.BlockLogs():
        return "" if rdkit.Chem.MolFromSmiles(smiles) is None else smiles + "\n"
