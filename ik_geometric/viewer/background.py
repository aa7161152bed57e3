"""Slow work, such as planning or compiling, done while the page goes on answering."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TypeVar

from ik_geometric.errors import InputError
from ik_geometric.viewer.page import Page

_Result = TypeVar("_Result")


class Background:
    """One piece of work at a time. If it raises `InputError`, `refused` is given the message."""

    def __init__(self, page: Page, refused: Callable[[str], None]) -> None:
        self._page = page
        self._refused = refused
        self._cancelled = threading.Event()

    def start(
        self,
        work: Callable[[Callable[[], bool]], _Result],
        done: Callable[[_Result], None],
        wait: bool = False,
    ) -> None:
        """Call `work(cancelled)`, and then `done` with its result on the page's thread.

        Unless told to `wait`, it works on a thread of its own. Earlier work is cancelled.
        """
        self.cancel()
        cancelled = self._cancelled = threading.Event()

        def attempt() -> _Result | Exception:
            try:
                return work(lambda: cancelled.is_set() or self._page.closed.is_set())
            except Exception as error:  # It is dealt with on the page's thread.
                return error

        def finish(outcome: _Result | Exception) -> None:
            if cancelled.is_set():
                return
            if isinstance(outcome, InputError):
                self._refused(str(outcome))
            elif isinstance(outcome, Exception):
                raise outcome
            else:
                done(outcome)

        if wait:
            finish(attempt())
        else:
            threading.Thread(target=lambda: self._page.post(finish, attempt()), daemon=True).start()

    def cancel(self) -> None:
        """Whatever the work still comes to is dropped."""
        self._cancelled.set()
