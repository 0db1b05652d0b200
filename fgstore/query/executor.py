"""Answers one query, run by run in id order, so that an answer cut short is a prefix of the whole."""

from __future__ import annotations

from contextlib import closing

import numpy as np

from fgstore.errors import InputError
from fgstore.graph import Graph
from fgstore.index.methods import DEFAULT_INDEX, METHODS, loaded_index
from fgstore.index.protocol import Filter, Question
from fgstore.native import kernels
from fgstore.parallel import map_in_order
from fgstore.query.options import QueryOptions
from fgstore.query.question import ask
from fgstore.query.result import Result
from fgstore.storage.manifest import EDGE_LISTS
from fgstore.storage.runs import Run
from fgstore.storage.view import View, ids_array

_UNLIMITED = int(kernels.NONE)
_BYTES_WORTH_THREADS = 500_000  # of candidates in one run; less is verified before threads could start


class Execution:
    """Runs on construction. `parts` then holds the answer, as each run's first id and its matches."""

    __slots__ = (
        "candidates",
        "complete",
        "count",
        "method",
        "note",
        "options",
        "parts",
        "timed_out",
        "verified",
        "view",
    )

    def __init__(self, view: View, graph: Graph, options: QueryOptions) -> None:
        self.view, self.options = view, options
        self.parts: list[tuple[int, kernels.IdSet]] = []
        self.count = self.candidates = self.verified = 0
        self.complete, self.timed_out = True, False
        self.note: str | None = None
        built = view.snapshot.manifest.indexes
        self.method = options.method or (DEFAULT_INDEX if DEFAULT_INDEX in built else "adi")
        family, plan = METHODS[self.method]
        if family is not None and family not in built:
            raise InputError(
                f"{view.path} has no {family} index; make one with `fgstore build --method {family}`"
            )
        index = None if family is None else loaded_index(view, family)

        question = ask(view.snapshot, graph, kernels.Control(options.timeout))
        if isinstance(question, str):
            self.note = question
            return
        try:
            self._search(question, plan(index, view, question))
        except kernels.Stopped:
            self.complete, self.timed_out = False, True

    def result(self) -> Result:
        costs = (self.method, self.candidates, self.verified, self.view.reader.reads)
        return Result(ids_array(self.parts), self.complete, self.timed_out, self.note, costs)

    def _search(self, question: Question, plan: Filter) -> None:
        options, snapshot = self.options, self.view.snapshot
        narrowed = options.after >= 0 or options.within is not None
        for run in snapshot.runs:
            if options.timeout is not None and question.control.timed_out:
                raise kernels.Stopped
            scope = self._scope(run) if narrowed else None
            if scope is not None and not scope:
                continue
            sure, doubtful = self._filter(run, plan)
            for graphs in (sure, doubtful):
                if graphs:
                    if scope is not None:
                        graphs.intersect(scope)
                    if snapshot.deleted and (dead := snapshot.dead_in(run)) is not None:
                        graphs.subtract(dead)
                    self.candidates += len(graphs)
            finished = True
            if doubtful:
                matches, finished = self._verify(question, run, doubtful)
                # After a stop the sure ones would leave gaps, so the run then gives nothing.
                if not sure:
                    sure = matches
                elif finished:
                    sure.unite(matches)
                else:
                    sure = None
            if sure and not self._accept(run, sure):
                return
            if not finished:
                raise kernels.Stopped

    def _scope(self, run: Run) -> kernels.IdSet:
        """The run's graphs that `after` and `within` admit."""
        options, first = self.options, run.first_id
        scope = kernels.IdSet.range(min(max(0, options.after + 1 - first), run.size), run.size)
        if options.within is not None:
            start, end = np.searchsorted(options.within, (first, first + run.size))
            scope.intersect(kernels.IdSet(options.within[start:end], first))
        return scope

    def _filter(self, run: Run, plan: Filter) -> tuple[kernels.IdSet | None, kernels.IdSet | None]:
        """The graphs that surely contain the query, and those that may."""
        reader = self.view.reader
        graphs = None
        if plan.edge_lists:
            graphs = kernels.intersect_lists(reader, run.lists(EDGE_LISTS), plan.edge_lists, plan.thrifty)
        if not plan.lists:
            return (
                (graphs, None)
                if plan.exact
                else (None, kernels.IdSet.range(0, run.size) if graphs is None else graphs)
            )
        lists = run.lists(plan.family)
        unindexed = kernels.unite_lists(reader, lists, [kernels.UNINDEXED_LIST]) if plan.unindexed else None
        if plan.exact:
            return kernels.unite_lists(reader, lists, plan.lists), unindexed
        graphs = kernels.intersect_lists(reader, lists, plan.lists, plan.thrifty, graphs)
        if unindexed:
            graphs.unite(unindexed)
        return None, graphs

    def _verify(self, question: Question, run: Run, candidates: kernels.IdSet) -> tuple[kernels.IdSet, bool]:
        """The candidates that contain the query, and whether time allowed finding all that are wanted."""
        reader, options, size = self.view.reader, self.options, len(candidates)
        if options.limit is not None:
            # One match past the limit shows that the answer is not complete.
            wanted = min(options.limit - self.count + 1, _UNLIMITED)
        else:
            wanted = _UNLIMITED
            kernels.locate(reader, run.adjacency, candidates)
            if options.threads > 1 and size * run.adjacency_bytes >= _BYTES_WORTH_THREADS * run.size:
                return self._verify_on_threads(question, run, candidates)
        matches, tested = question.matcher.verify(reader, run.adjacency, candidates, wanted, question.control)
        self.verified += tested
        return matches, tested == size or len(matches) == wanted

    def _verify_on_threads(
        self, question: Question, run: Run, candidates: kernels.IdSet
    ) -> tuple[kernels.IdSet, bool]:
        def verify(part: kernels.IdSet) -> tuple[kernels.IdSet, int]:
            return question.matcher.verify(
                self.view.reader, run.adjacency, part, _UNLIMITED, question.control
            )

        threads, matches = self.options.threads, kernels.IdSet()
        parts = candidates.split(-(-len(candidates) // (2 * threads)))
        with closing(map_in_order(verify, parts, threads, question.control)) as results:
            for (found, tested), part in zip(results, parts, strict=False):
                matches.unite(found)
                self.verified += tested
                if tested < len(part):
                    return matches, False
        return matches, True

    def _accept(self, run: Run, matches: kernels.IdSet) -> bool:
        """Add a run's matches to the answer. Returns false if they pass the limit."""
        room = len(matches) if self.options.limit is None else self.options.limit - self.count
        if len(matches) > room:
            self.complete = False
            matches = matches.split(room)[0] if room else kernels.IdSet()
        self.parts.append((run.first_id, matches))
        self.count += len(matches)
        return self.complete
