"""Writes a query's answer piece by piece, so that the heap does not grow with it."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any, BinaryIO

from fgstore.cli.costs import reads_in_words, reads_so_far
from fgstore.cli.embeddings import VertexMaps
from fgstore.cli.messages import counted, printable
from fgstore.cli.output import write_json_array, write_text
from fgstore.query.executor import Execution
from fgstore.storage import details

_IDS_PER_PIECE = 1024


class Answer:
    """Use it while the execution's view is open, so that the names belong to the same commit as the ids."""

    def __init__(
        self,
        name: str,
        execution: Execution,
        *,
        listed: bool,
        with_stats: bool,
        maps: VertexMaps | None = None,
        counts: VertexMaps | None = None,
    ) -> None:
        """`maps` are listed for each graph, and `counts` counted."""
        self._maps, self._counts = maps, counts
        self._name = name
        self._execution = execution
        self._listed = listed
        self._has_properties = False  # among the graphs whose names have been read
        # Taken now, because reading names is no part of what the query cost.
        self._stats = _stats_of(execution) if with_stats else None

    def write_json(self, stream: BinaryIO) -> None:
        execution = self._execution
        head: dict[str, Any] = {"query": self._name, "count": execution.count, "complete": execution.complete}
        if execution.timed_out:
            head["timed_out"] = True
        if execution.note is not None:
            head["note"] = execution.note
        if self._stats is not None:
            head["stats"] = self._stats
        write_text(stream, json.dumps(head).removesuffix("}"))
        if self._listed:
            stream.write(b', "ids": ')
            write_json_array(stream, self._pieces())
            stream.write(b', "names": ')
            write_json_array(stream, map(self._names, self._pieces()))
            if self._has_properties:
                stream.write(b', "properties": ')
                write_json_array(stream, map(self._properties, self._pieces()))
            if (counts := self._counts) is not None:
                stream.write(b', "occurrences": ')
                write_json_array(stream, (list(map(counts.count, ids)) for ids in self._pieces()))
            if self._maps is not None:
                self._maps.write_json(stream, chain.from_iterable(self._pieces()))
        stream.write(b"}\n")

    def write_plain(self, stream: BinaryIO) -> None:
        name, count, shortfall = printable(self._name), self._execution.count, self._shortfall()
        if self._listed:
            header = f"# {name}: {counted(count, 'graph')}" + (f", {shortfall}" if shortfall else "")
        else:
            header = f"{name}\t{count}" + (f"\t{shortfall}" if shortfall else "")
        write_text(stream, header + "\n")
        if (stats := self._stats) is not None:
            write_text(
                stream,
                f"# method {stats['method']}: {counted(stats['candidates'], 'candidate')}, "
                f"{stats['verified']:,} verified, {reads_in_words(stats)}\n",
            )
        if self._listed:
            for ids in self._pieces():
                rows = map(
                    _row, ids, self._names(ids), self._properties(ids) if self._has_properties else repeat({})
                )
                if self._maps is not None or self._counts is not None:
                    for graph_id, row in zip(ids, rows, strict=True):
                        write_text(stream, row)
                        self._write_matches(stream, graph_id)
                else:
                    write_text(stream, "".join(rows))

    def _write_matches(self, stream: BinaryIO, graph_id: int) -> None:
        if self._counts is not None:
            count = self._counts.count(graph_id)
            write_text(
                stream, f"\t# {'not counted: timed out' if count is None else counted(count, 'occurrence')}\n"
            )
        if (maps := self._maps) is not None:
            for images in maps.of(graph_id):
                write_text(stream, f"\t{printable(json.dumps(_as_json(images), ensure_ascii=False))}\n")
            if maps.cut_short[-1:] == [graph_id]:
                write_text(
                    stream, f"\t# not complete ({'timed out' if maps.timed_out else 'limit reached'})\n"
                )

    def _shortfall(self) -> str | None:
        """Why the answer is not whole, and how to get the rest."""
        execution = self._execution
        if execution.complete:
            return None
        cause, option = ("timed out", "--timeout") if execution.timed_out else ("limit reached", "--limit")
        for first_id, matches in reversed(execution.parts):
            if matches:
                return f"not complete ({cause}); resume with --after {first_id + matches.members()[-1]}"
        return f"not complete ({cause}); raise {option}"

    def _pieces(self) -> Iterator[list[int]]:
        for first_id, matches in self._execution.parts:
            members = matches.members()
            for start in range(0, len(members), _IDS_PER_PIECE):
                yield [first_id + member for member in members[start : start + _IDS_PER_PIECE]]
            self._execution.view.reader.forget()

    def _names(self, ids: list[int]) -> list[str | None]:
        records = list(self._execution.view.detail_records(ids))
        self._has_properties = self._has_properties or any(map(details.properties_of, records))
        return list(map(details.name_of, records))

    def _properties(self, ids: list[int]) -> list[Any]:
        return [
            _as_json(details.properties_of(record)) for record in self._execution.view.detail_records(ids)
        ]


def _row(graph_id: int, name: str | None, properties: Any) -> str:
    more = "\t" + printable(json.dumps(properties, ensure_ascii=False)) if properties else ""
    return f"{graph_id}\t{printable(name or '')}{more}\n"


def _as_json(value: Any) -> Any:
    """What JSON cannot hold, such as bytes or infinity, is shown as Python writes it."""
    if isinstance(value, dict):
        return {key if isinstance(key, str) else repr(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    return (
        repr(value)
        if isinstance(value, bytes) or (isinstance(value, float) and not math.isfinite(value))
        else value
    )


def _stats_of(execution: Execution) -> dict[str, Any]:
    return {
        "method": execution.method,
        "candidates": execution.candidates,
        "verified": execution.verified,
        **reads_so_far(execution.view),
    }
