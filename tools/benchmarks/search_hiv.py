"""Search on the NCI AIDS screen, beside RDKit and Bingo."""

from __future__ import annotations

from benchmarks.bench import Bench
from benchmarks.search.comparison import compare
from benchmarks.search.molecules import accepted_smiles

SETS = ("q4", "q8", "q12", "q16", "q20", "q24", "fragments")


def run(bench: Bench) -> str:
    graphs = bench.input("hiv/graphs.gspan.gz")
    sets = {name: bench.input(f"hiv/{name}.gspan.gz") for name in SETS}
    return compare(bench, graphs, accepted_smiles(bench, bench.input("hiv/HIV.csv")), sets)
