"""`fgstore info`."""

from __future__ import annotations

import json

import fgstore
from fgstore.cli import options
from fgstore.cli.messages import printable
from fgstore.cli.summaries import store_lines


def info(
    path: options.StorePath,
    as_json: options.AsJson = False,
) -> None:
    """Describe a store and its indexes.

    \b
    Examples:
      fgstore info molecules.fg
      fgstore info molecules.fg --json | jq .indexes.fg.sigma
    """
    with fgstore.open(path, readonly=True) as store:
        facts = store.info()
    if as_json:
        print(json.dumps(facts))
    else:
        print(f"store {printable(path)}", *store_lines(facts), sep="\n")
