"""Shows how a run is going: a bar on a terminal, and plain log lines elsewhere. Also times its stages."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from rich import progress as bars
from rich.console import Console


class Progress:
    def __init__(self, quiet: bool) -> None:
        self.notes: list[str] = []
        self.timings: dict[str, float] = {}
        self._quiet = quiet
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._bar: bars.Progress | None = None

    def note(self, sentence: str) -> None:
        """Something that the user should know. It also goes into the manifest."""
        if sentence not in self.notes:
            self.notes.append(sentence)
            self._say(sentence)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        if self._quiet or not sys.stderr.isatty():
            self._say(f"{name}: started")
            yield
        else:
            label = bars.TextColumn("{task.description} {task.fields[step]}", markup=False)
            columns = bars.SpinnerColumn(), bars.BarColumn(), bars.TimeElapsedColumn(), label
            with bars.Progress(*columns, console=self._console, transient=True) as self._bar:
                self._bar.add_task(name, total=None, step="")
                yield
            self._bar = None
        seconds = time.perf_counter() - started
        self.timings[name] = round(self.timings.get(name, 0) + seconds, 3)
        self._say(f"{name}: done in {seconds:.1f} s")

    def step(self, name: str, done: int, total: int) -> None:
        """Within a stage, `done` of `total` steps are over and `name` is next."""
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=done, total=total, step=f"({name})")

    def _say(self, text: str) -> None:
        if self._quiet:
            return
        if sys.stderr.isatty():
            self._console.print(text)
        else:
            print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}", file=sys.stderr, flush=True)
