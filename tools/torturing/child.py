"""Real processes, forked so that none spends its life on Python's start-up."""

from __future__ import annotations

import multiprocessing
import traceback
from collections.abc import Callable
from typing import Any

Send = Callable[[Any], None]
_FORK = multiprocessing.get_context("fork")


class ChildError(Exception):
    """The child raised an exception, whose traceback is the message."""


class Child:
    """Runs `work(send)`, and last of all sends what that returns. Leaving the context kills it."""

    def __init__(self, work: Callable[[Send], object]) -> None:
        self._pipe, far_end = _FORK.Pipe(duplex=False)

        def run() -> None:
            try:
                far_end.send(work(far_end.send))
            except Exception:
                far_end.send(ChildError(traceback.format_exc()))

        self.process = _FORK.Process(target=run)
        self.process.start()
        far_end.close()

    def __enter__(self) -> Child:
        return self

    def __exit__(self, *exception: object) -> None:
        self.kill()
        self._pipe.close()

    def receive(self, timeout: float = 60) -> Any:
        """The next message. Raises EOFError if the child has ended, and TimeoutError if it is silent."""
        if not self._pipe.poll(timeout):
            raise TimeoutError(f"the child said nothing for {timeout:g} s")
        message = self._pipe.recv()
        if isinstance(message, ChildError):
            raise message
        return message

    def remaining(self) -> list[Any]:
        """Every message until the child ends."""
        messages = []
        try:
            while True:
                messages.append(self.receive())
        except EOFError:
            return messages

    def kill(self) -> None:
        self.process.kill()
        self.process.join()
