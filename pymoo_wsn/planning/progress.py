"""How far a plan has come, on stderr: a bar on a terminal, and a line now and then in a pipe or a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from alive_progress import alive_bar

_FIRST_LINE = 10.0  # seconds, so that a short run stays silent
_LONGEST_PAUSE = 60.0  # seconds; up to this, each pause is twice the last


class Progress:
    """What a plan is doing. Within ``with``, a thread says so from time to time, unless a bar shows it."""

    def __init__(self, shown: bool) -> None:
        self.stage = "preparing"
        self._shown = shown
        self._n_searches = 0
        self._has_bar = False
        self._finished = threading.Event()
        self._writer = threading.Thread(target=self._write_lines, daemon=True)

    def __enter__(self) -> "Progress":
        if self._shown:
            self._writer.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._finished.set()
        if self._shown:
            self._writer.join()

    @contextmanager
    def search(self) -> Iterator[Callable[[float], None]]:
        """For one search, the function that takes the share of it that is done."""
        self._n_searches += 1
        name = "searching" if self._n_searches == 1 else f"search {self._n_searches}"
        self._has_bar = self._shown and sys.stderr.isatty()
        style: dict[str, Any] = {"title": "planning", "file": sys.stderr, "receipt": False, "stats": "(eta {eta})"}
        with alive_bar(manual=True, disable=not self._has_bar, **style) as bar:

            def report(share: float) -> None:
                self.stage = f"{name}, {100 * share:.0f} % done"
                bar(share)

            report(0)
            yield report
        self._has_bar = False
        self.stage = "checking the layouts"

    def _write_lines(self) -> None:
        start = time.monotonic()
        pause = _FIRST_LINE
        while not self._finished.wait(pause):
            if not self._has_bar:
                print(f"planning, after {time.monotonic() - start:.0f} s: {self.stage}", file=sys.stderr, flush=True)
            pause = min(2 * pause, _LONGEST_PAUSE)
