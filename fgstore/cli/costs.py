"""Block reads, as `--stats` reports them."""

from __future__ import annotations

import json
import time
from collections.abc import Iterable
from typing import Any

from fgstore.cli.messages import counted, tell
from fgstore.query.result import STRUCTURES


def reads_by_structure(blocks: Iterable[int]) -> dict[str, Any]:
    reads = dict(zip(STRUCTURES, blocks, strict=True))
    return {"block_reads": sum(reads.values()), "reads": reads}


def reads_in_words(stats: dict[str, Any]) -> str:
    parts = ", ".join(f"{structure} {blocks:,}" for structure, blocks in stats["reads"].items())
    misses = f", {stats['buffer_misses']:,} buffer misses" if "buffer_misses" in stats else ""
    return f"{counted(stats['block_reads'], 'block read')} ({parts}){misses}"


def tell_mining_costs(patterns: int, reads: dict[str, Any], started: float, as_json: bool) -> None:
    seconds = round(time.perf_counter() - started, 3)
    tell(
        json.dumps({"patterns": patterns, **reads, "seconds": seconds})
        if as_json
        else f"{counted(patterns, 'pattern')}, {reads_in_words(reads)}, {seconds:.3f} seconds"
    )
