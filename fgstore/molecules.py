"""Molecules as labelled graphs, through RDKit, which is imported on first use.

A vertex label is the element symbol and an edge label RDKit's bond type in lower case, after its default
aromaticity perception and hydrogen removal. What it cannot sanitise keeps its bonds as written.
"""

from __future__ import annotations

import re
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from fgstore.errors import Error, InputError

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    import numpy as np
    from numpy.typing import NDArray

# The bond types of a plain molecule, by RDKit's bond order.
BOND_TYPES = {1.0: "single", 1.5: "aromatic", 2.0: "double", 3.0: "triple"}

# RDKit would drop other characters from the ends, and take what follows a space for a name.
_SMILES_TEXT = re.compile(r"[!-~]+( \|[ -~]*\|)?")

# A plain molecule has no hydrogen atom to remove and no metal to take a dative bond. So its atoms are those
# of its text, in order, and a bond's order tells its type.
_PLAIN = re.compile(
    r"(?:Cl|Br|[BCNOFPSIbcnops0-9()=#:/\\.%-]|\[\d*(?:Cl|Br|Si|[BCNOFPSIbcnops])@{0,2}(?:H\d?)?(?:[+-]\d?)?\])+"
)
_PLAIN_ATOM = re.compile(r"Cl|Br|Si|[BCNOFPSIbcnops]")
_PLAIN_SYMBOLS = {atom: atom.capitalize() for atom in ("Cl", "Br", "Si", *"BCNOFPSIbcnops")}
_PLAIN_LENGTH = 300  # bounds the square matrix of bond orders


class Molecule(NamedTuple):
    vertices: list[str]
    edges: list[tuple[int, int, str]]  # u < v
    flaw: str | None  # why RDKit could not sanitise it


def parse_smiles(text: str) -> tuple[list[str], list[tuple[int, int, str]], str]:
    """The vertex labels, the edges and the SMILES to keep beside them."""
    if not isinstance(text, str):
        raise InputError(f"a SMILES is text, not {type(text).__name__}")
    smiles = text.strip()
    with quiet_rdkit():
        molecule = read_molecule(smiles)
    return molecule.vertices, molecule.edges, smiles


def quiet_rdkit() -> AbstractContextManager[object]:
    """Silences RDKit's log, which the functions below would otherwise write to."""
    blocker: AbstractContextManager[object] = _rdkit().rdBase.BlockLogs()
    return blocker


def is_smiles(text: str) -> bool:
    return _as_written(text) is not None


def read_molecule(smiles: str) -> Molecule:
    written = _as_written(smiles)
    if written is None:
        shown = smiles if len(smiles) <= 80 else smiles[:80] + "..."
        raise InputError(f"{shown!r} is not valid SMILES; check its atoms, brackets and ring numbers")
    chem = _rdkit().Chem
    molecule, flaw = chem.MolFromSmiles(smiles), None
    if molecule is None:
        written.UpdatePropertyCache(strict=False)
        molecule, flaw = chem.RemoveHs(written, sanitize=False), _flaw(written)
    # Indexing is several times faster than RDKit's atom and bond iterators.
    vertices = [molecule.GetAtomWithIdx(atom).GetSymbol() for atom in range(molecule.GetNumAtoms())]
    edges = []
    for bond in map(molecule.GetBondWithIdx, range(molecule.GetNumBonds())):
        u, v = sorted((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()))
        edges.append((u, v, bond.GetBondType().name.lower()))
    return Molecule(vertices, edges, flaw)


def read_plain_molecule(smiles: str) -> tuple[list[str], NDArray[np.float64]] | None:
    """The vertex labels and matrix of bond orders of a sound organic molecule; None for any other.

    It is the graph that `read_molecule` gives, without a call into RDKit for every atom and bond.
    """
    if len(smiles) > _PLAIN_LENGTH or not _PLAIN.fullmatch(smiles):
        return None
    chem = _rdkit().Chem
    molecule = chem.MolFromSmiles(smiles, False)
    if molecule is None or chem.SanitizeMol(molecule, _steps_that_decide_bonds(), True):
        return None
    vertices = list(map(_PLAIN_SYMBOLS.__getitem__, _PLAIN_ATOM.findall(smiles)))
    return vertices, chem.GetAdjacencyMatrix(molecule, True)


def _as_written(smiles: str) -> Any:
    return _rdkit().Chem.MolFromSmiles(smiles, False) if _SMILES_TEXT.fullmatch(smiles) else None


def _flaw(molecule: Any) -> str:
    problems = _rdkit().Chem.DetectChemistryProblems(molecule)
    return " ".join(problems[0].Message().split()) if problems else "no reason given"


@cache
def _steps_that_decide_bonds() -> int:
    steps = _rdkit().Chem.SanitizeFlags
    return int(
        steps.SANITIZE_CLEANUP
        | steps.SANITIZE_PROPERTIES
        | steps.SANITIZE_SYMMRINGS
        | steps.SANITIZE_KEKULIZE
        | steps.SANITIZE_FINDRADICALS
        | steps.SANITIZE_SETAROMATICITY
    )


@cache
def _rdkit() -> Any:
    try:
        import rdkit.Chem
    except ImportError as error:
        raise Error(
            f"molecules need RDKit ({error}); install the chem extra, with `pip install '.[chem]'` "
            "in a clone of fgstore"
        ) from None
    return rdkit
