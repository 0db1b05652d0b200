from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

import fgstore
from fgstore.cli import main

ROOT = Path(__file__).parents[2]

SMALL = """\
t # amide
v 0 C
v 1 O
v 2 N
e 0 1 double
e 0 2 single
t # "[bold]é\\x1b[2J"
v 0 C
v 1 O
e 0 1 double
t #
v 0 C
v 1 O
v 2 C
e 0 1 double
e 0 2 single
"""


@dataclass
class Outcome:
    status: object
    out: str
    err: str

    @property
    def objects(self) -> list[Any]:
        return [json.loads(line) for line in self.out.splitlines()]

    def assert_refused(self, status: int, *words: str) -> None:
        assert (self.status, self.out) == (status, "")
        (message,) = self.err.splitlines()
        assert message.startswith("error: ") and "unexpected" not in message
        assert all(word in message for word in words), message


@pytest.fixture
def cli(capfd: pytest.CaptureFixture[str]) -> Callable[..., Outcome]:
    def run(*arguments: object) -> Outcome:
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return Outcome(ending.value.code, *capfd.readouterr())

    return run


@pytest.fixture
def spawn() -> Callable[..., subprocess.Popen[bytes]]:
    def start(
        *arguments: object, env: dict[str, str] | None = None, **streams: Any
    ) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, "-m", "fgstore", *map(str, arguments)],
            env={**os.environ, "PYTHONPATH": str(Path(fgstore.__file__).parents[1]), **(env or {})},
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
        )

    return start


@pytest.fixture
def small_file(tmp_path: Path) -> Path:
    (tmp_path / "small.gspan").write_text(SMALL, encoding="utf-8")
    return tmp_path / "small.gspan"


@pytest.fixture
def small(tmp_path: Path, small_file: Path) -> Path:
    with fgstore.open(tmp_path / "small.fg", create=True) as store:
        store.ingest(small_file)
    return tmp_path / "small.fg"


@pytest.fixture
def carbonyl(tmp_path: Path) -> Path:
    (tmp_path / "carbonyl.gspan").write_text("t # carbonyl\nv 0 C\nv 1 O\ne 0 1 double\n")
    return tmp_path / "carbonyl.gspan"


@pytest.fixture(scope="session")
def nci(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A store that tests only read."""
    path = tmp_path_factory.mktemp("cli") / "nci.fg"
    with fgstore.open(path, create=True) as store:
        store.ingest(ROOT / "datasets/nci200.gspan")
    return path
