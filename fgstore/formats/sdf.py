"""SD files and molfiles, V2000 and V3000."""

from __future__ import annotations

import re

_COUNTS = re.compile(r"^[ \d]{6}.*V[23]000\s*$|^M  END", re.MULTILINE)


def recognises(head: str) -> bool:
    return _COUNTS.search(head) is not None
