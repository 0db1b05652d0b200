"""CSV and TSV files with a column of SMILES."""

from __future__ import annotations

import re


def recognises(head: str) -> bool:
    return any("smiles" in line.lower() and re.search("[,;\t]", line) for line in head.split("\n")[:20])
