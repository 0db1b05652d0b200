"""Block reads, as `--stats` reports them."""

from __future__ import annotations

from typing import Any

from fgstore.cli.messages import counted
from fgstore.query.result import STRUCTURES
from fgstore.storage.view import View


def reads_so_far(view: View) -> dict[str, Any]:
    reads = dict(zip(STRUCTURES, view.reader.reads, strict=True))
    return {"block_reads": sum(reads.values()), "reads": reads}


def reads_in_words(stats: dict[str, Any]) -> str:
    parts = ", ".join(f"{structure} {blocks:,}" for structure, blocks in stats["reads"].items())
    misses = f", {stats['buffer_misses']:,} buffer misses" if "buffer_misses" in stats else ""
    return f"{counted(stats['block_reads'], 'block read')} ({parts}){misses}"
