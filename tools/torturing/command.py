"""The command line of tools/torture."""

from __future__ import annotations

import argparse
import logging
import tempfile
from collections.abc import Sequence
from pathlib import Path
from random import Random

from torturing import corruptions, kills, readers

_TRIALS = {
    "kills": (kills.run, "--count", 200, "kill writers at random moments"),
    "corruptions": (corruptions.run, "--count", 500, "damage a store's files, then read it"),
    "readers": (readers.run, "--seconds", 60, "run four readers beside a writer"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="tools/torture", description="Exits with 1 if a guarantee fails.")
    trials = parser.add_subparsers(required=True)
    for name, (run, option, default, summary) in _TRIALS.items():
        trial = trials.add_parser(name, help=summary)
        trial.add_argument(option, dest="amount", type=int, default=default, help=f"default {default}")
        trial.add_argument("--seed", type=int, default=0)
        trial.add_argument("--scratch", help="a folder on the disk to be tried")
        trial.set_defaults(run=run)
    options = parser.parse_args(arguments)
    logging.getLogger("fgstore").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="torture-", dir=options.scratch) as scratch:
        tally = options.run(Path(scratch), Random(options.seed), options.amount)
    print(tally)
    return 1 if tally.failures else 0
