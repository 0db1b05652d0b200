"""Markdown for docs/performance.md."""

from __future__ import annotations

import os
import platform
from collections.abc import Iterable, Sequence
from pathlib import Path

import fgstore
from benchmarks.bench import BenchmarkError


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table whose first column names the row, and whose others hold figures."""
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def figure(value: float) -> str:
    """Three significant digits or the whole part, never with an exponent."""
    return f"{value:,.0f}" if value >= 99.95 or value == 0 else f"{value:#.3g}"


def physical_memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def setting() -> str:
    return (
        f"Measured on {_processor()}, {os.cpu_count()} logical cores, {physical_memory() / 2**30:.0f} GiB, "
        f"{platform.system()}, with Python {platform.python_version()} and fgstore {fgstore.__version__}."
    )


def with_section(page: str, suite: str, section: str) -> str:
    """The page with new text between the suite's markers."""
    begin, end = f"<!-- begin {suite} -->", f"<!-- end {suite} -->"
    before, _, rest = page.partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        raise BenchmarkError(f"the page has no place for {suite}; add the lines {begin} and {end}")
    return f"{before}{begin}\n\n{section}\n\n{end}{after}"


def _processor() -> str:
    description = Path("/proc/cpuinfo")
    for line in description.read_text().splitlines() if description.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()
