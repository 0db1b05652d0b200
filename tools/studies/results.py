"""A study's rows as a CSV file, from which its plot and its tables are made."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path

from benchmarks.bench import BenchmarkError

from studies.study import Row, Study

SETTING = "setting"  # the column that says on what data and machine a row was measured


def save(path: Path, rows: Sequence[Row], setting: str) -> None:
    columns = dict.fromkeys(column for row in rows for column in row)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, [*columns, SETTING], lineterminator="\n")
        writer.writeheader()
        for row in rows:
            cells = {name: f"{cell:.6g}" if isinstance(cell, float) else cell for name, cell in row.items()}
            writer.writerow({**cells, SETTING: setting})


def load(path: Path, study: Study) -> list[Row]:
    words = (study.series, SETTING)
    with path.open(encoding="utf-8", newline="") as file:
        try:
            rows: list[Row] = [
                {name: cell if name in words else float(cell) for name, cell in record.items() if cell}
                for record in csv.DictReader(file)
            ]
        except (ValueError, TypeError) as error:
            raise BenchmarkError(f"{path}: {error}; run the study again") from None
    if not rows or any(not {study.x, *words} <= row.keys() for row in rows):
        raise BenchmarkError(f"{path} does not hold this study's results; run it again")
    return rows


def curves(study: Study, rows: Sequence[Row], column: str) -> dict[str, dict[float, float]]:
    """The column's values by series and x. A series that lacks it, as `scan` lacks a build, is left out."""
    found: dict[str, dict[float, float]] = {}
    for row in rows:
        if column in row:
            found.setdefault(str(row[study.series]), {})[float(row[study.x])] = float(row[column])
    return found


def points(study: Study, rows: Sequence[Row]) -> list[float]:
    return list(dict.fromkeys(float(row[study.x]) for row in rows))
