"""Exact subgraph search and frequent subgraph mining over graph collections on disk.

What this module exports is public. The rest of the package is not.
"""

from fgstore.errors import (
    BusyError,
    DamageError,
    Error,
    InputError,
    MemoryBudgetError,
    QueryTimeoutError,
    StoreError,
    UnknownGraphError,
)
from fgstore.formats import read
from fgstore.graph import Graph
from fgstore.mining.pattern import Pattern
from fgstore.query.result import Result
from fgstore.store import Store, open

__version__ = "0.1.0"

__all__ = [
    "BusyError",
    "DamageError",
    "Error",
    "Graph",
    "InputError",
    "MemoryBudgetError",
    "Pattern",
    "QueryTimeoutError",
    "Result",
    "Store",
    "StoreError",
    "UnknownGraphError",
    "open",
    "read",
]
