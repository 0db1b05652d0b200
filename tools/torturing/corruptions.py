"""Damage a copy of a store, and see in a child process what reading it comes to."""

from __future__ import annotations

import faulthandler
import mmap
import os
import shutil
import signal
from collections.abc import Callable
from pathlib import Path
from random import Random

import fgstore
from torturing.child import Child, ChildError
from torturing.model import Model, make_store
from torturing.tally import Tally

_PAGE = mmap.PAGESIZE
_META_BYTES = 152  # a meta page's header and fields
_HANG = 30.0
_SIDE_FILES = ("last-commit", "lock.mdb", "writer.lock")
_AIMS = {"used byte": 5, "meta page": 3, "page header": 3, "node header": 3}
_KINDS = {**_AIMS, "zeros": 3, "truncation": 2, "emptying": 1}


def run(scratch: Path, random: Random, count: int) -> Tally:
    tally, path = Tally(), scratch / "victim"
    worn, compacted = scratch / "worn", scratch / "compacted"
    model = make_store(worn)
    shutil.copytree(worn, compacted)
    with fgstore.open(compacted) as store:
        store.compact()  # leaves hardly a free page for damage to be lost in
        assert not model.disagreements(store)
    for _ in range(count):
        template = random.choice((worn, compacted))
        shutil.rmtree(path, ignore_errors=True)
        shutil.copytree(template, path)
        name = "data.mdb" if random.random() < 0.9 else random.choice(_SIDE_FILES)
        damage = f"{template.name}/{name}, {_damage(path / name, random)}"
        outcome, detail = _outcome(path, model)
        tally.counts[outcome] += 1
        if outcome == "crash":  # LMDB trusts its own pages, as the manual warns
            tally.notes.append(f"crash ({detail}): {damage}")
        elif outcome not in ("right answer", "clear error"):
            tally.failures.append(f"{outcome}: {damage}: {detail}")
    return tally


def _damage(file: Path, random: Random) -> str:
    data = bytearray(file.read_bytes() or b"\0")
    (kind,) = random.choices(list(_KINDS), list(_KINDS.values()))
    start = random.randrange(len(data))
    if kind in _AIMS:
        if file.name == "data.mdb":
            start = min(_aim(data, kind, random), len(data) - 1)
        bit = random.randrange(8)
        data[start] ^= 1 << bit
        kind = f"bit {bit} of a {kind}"
    elif kind == "zeros":
        length = min(random.choice((8, 512, _PAGE, 4 * _PAGE)), len(data))
        start = min(start - start % length, len(data) - length)
        data[start : start + length] = bytes(length)
        kind = f"{length} zeros"
    else:
        start = start if kind == "truncation" else 0
        del data[start:]
    file.write_bytes(data)
    return f"{kind} at page {start // _PAGE} + {start % _PAGE}"


def _aim(data: bytearray, kind: str, random: Random) -> int:
    def number(offset: int, size: int = 2) -> int:
        return int.from_bytes(data[offset : offset + size], "little")

    if kind == "meta page":
        return random.randrange(2) * _PAGE + random.randrange(_META_BYTES)
    if kind == "used byte":
        while not data[offset := random.randrange(len(data))]:
            pass
        return offset
    # A page that has a header begins with its own number.
    pages = [start for start in range(2 * _PAGE, len(data), _PAGE) if number(start, 8) == start // _PAGE]
    if kind == "page header":
        return random.choice(pages) + random.randrange(24)
    page = random.choice([start for start in pages if number(start + 10) in (1, 2)])  # a branch or a leaf
    return page + number(page + random.randrange(16, number(page + 12), 2)) + random.randrange(25)


def _outcome(path: Path, model: Model) -> tuple[str, str]:
    with Child(lambda send: _probe(path, model)) as child:
        try:
            outcome, detail = child.receive(_HANG)
        except ChildError as error:
            return "traceback", str(error)
        except TimeoutError as error:
            return "hang", str(error)
        except EOFError:
            child.process.join()
            return "crash", signal.Signals(-(child.process.exitcode or 0)).name
    return outcome, detail


def _probe(path: Path, model: Model) -> tuple[str, str]:
    faulthandler.disable()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    errors: list[str] = []

    def is_wrong(ask: Callable[[], object], right: object) -> bool:
        try:
            return ask() != right
        except fgstore.Error as error:
            errors.append(str(error))
            return False

    try:
        store = fgstore.open(path, threads=1)
    except fgstore.Error as error:
        return "clear error", str(error)
    with store:
        if wrong := [what for what, ask, right in model.probes(store) if is_wrong(ask, right)]:
            return "wrong answer", ", ".join(wrong)
        found = is_wrong(store.check, [])
    if errors and not found:
        return "missed by check", errors[0]
    return "clear error" if found else "right answer", ""
