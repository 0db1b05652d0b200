"""What a query may put in place of a label."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple


class Wildcard(Enum):
    ANY = "ANY"

    def __repr__(self) -> str:
        return "fgstore.ANY"


ANY = Wildcard.ANY

Choice = frozenset[str] | Wildcard


class Atom(NamedTuple):
    """The labels that a vertex may have without an aromatic bond, and with one."""

    aliphatic: Choice
    aromatic: Choice
