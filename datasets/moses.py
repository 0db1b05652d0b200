"""Prepare the 1,936,962 MOSES molecules as SMILES and as gSpan text. It needs the chem extra.

    python datasets/moses.py FOLDER [--wheel molsets-0.3.1-py3-none-any.whl]

Without --wheel, pip downloads it. Nothing in it is installed or run.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import io
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from itertools import islice
from multiprocessing import Pool
from pathlib import Path

import fgstore
from fgstore import formats

RELEASE = "molsets==0.3.1"
PARTS = ("train", "test", "test_scaffolds")
MOLECULES = 1_936_962
CHUNK = 4096


def smiles_lines(wheel: Path) -> Iterator[str]:
    """Each molecule's SMILES, named by its position."""
    position = 0
    with zipfile.ZipFile(wheel) as archive:
        for part in PARTS:
            with archive.open(f"moses/dataset/data/{part}.csv.gz") as packed, gzip.open(packed, "rt") as text:
                for row in csv.DictReader(text):
                    yield f"{row['SMILES']} {position}\n"
                    position += 1


def as_gspan(lines: list[str]) -> bytes:
    text = io.BytesIO()
    with tempfile.NamedTemporaryFile("w", suffix=".smi") as file:
        file.writelines(lines)
        file.flush()
        formats.write(fgstore.read(file.name), text, "gspan")
    return text.getvalue()


def prepare(wheel: Path, folder: Path) -> None:
    lines = list(smiles_lines(wheel))
    if len(lines) != MOLECULES:
        sys.exit(f"{wheel} holds {len(lines):,} molecules, not the {MOLECULES:,} of {RELEASE}")
    (folder / "moses.smi").write_text("".join(lines))
    remaining = iter(lines)
    partial = folder / "moses.gspan.partial"
    with Pool() as pool, partial.open("wb") as out:
        out.writelines(pool.imap(as_gspan, iter(lambda: list(islice(remaining, CHUNK)), [])))
    partial.rename(folder / "moses.gspan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--wheel", type=Path)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as downloads:
        if arguments.wheel is None:
            pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
            subprocess.run([*pip, "--dest", downloads, RELEASE], check=True)
        prepare(arguments.wheel or next(Path(downloads).glob("*.whl")), arguments.folder)


if __name__ == "__main__":
    main()
