"""A progress bar with the best design so far and the time left."""

import html
import sys
import time
from typing import Any, Protocol

from adapters._space import Design
from simtell._present._names import describe_design

SECONDS_BETWEEN_DRAWINGS = 0.2


class _Display(Protocol):
    def draw(self, spent: int, budget: int, status: str, best: str) -> None: ...
    def close(self) -> None: ...


class Progress:
    """Drawn only between replications, since `silence` redirects the output during them."""

    def __init__(self, display: _Display, budget: int, end: float | None) -> None:
        self._display = display
        self._budget = budget
        self._end = end
        self._began: tuple[float, int] | None = None  # replayed work must not count in the pace
        self._due = 0.0

    def update(self, spent: int, best: Design | None) -> None:
        now = time.monotonic()
        self._began = self._began or (now, spent)
        if now < self._due and spent < self._budget:
            return
        self._due = now + SECONDS_BETWEEN_DRAWINGS
        status = f"{spent:,}/{self._budget:,}"
        if done := spent - self._began[1]:
            left = (now - self._began[0]) / done * (self._budget - spent)
            left = max(0, round(left if self._end is None else min(left, self._end - now)))
            status += f", {left // 3600}:{left // 60 % 60:02}:{left % 60:02} left"
        leader = f"best so far: {describe_design(best)}" if best else ""
        self._display.draw(spent, self._budget, status, leader)

    def close(self) -> None:
        self._display.close()


def in_notebook() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")


def open_progress(wanted: bool | None, budget: int, end: float | None) -> Progress | None:
    """By default there is a bar in a notebook and in a terminal, and none in a pipe."""
    if wanted is False:
        return None
    if in_notebook():
        return Progress(_NotebookDisplay(), budget, end)
    streams = (sys.stdout, sys.stderr)
    if wanted or all(getattr(stream, "isatty", bool)() for stream in streams):
        return Progress(_TerminalDisplay(), budget, end)
    return None


class _TerminalDisplay:
    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        # What the model prints passes through the console, and is not markup.
        console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False)
        # Where the cursor cannot move, as in a log, only the last state is written.
        self._live = Live(
            console=console,
            auto_refresh=False,
            transient=console.is_terminal,
            redirect_stdout=getattr(sys.stdout, "isatty", bool)(),  # a pipe keeps its text
        )
        self._live.start()

    def draw(self, spent: int, budget: int, status: str, best: str) -> None:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        line = Table.grid(padding=(0, 1))
        line.add_column()
        line.add_column(no_wrap=True)
        line.add_row(ProgressBar(budget, spent, width=30), Text(status))
        lines = Table.grid()
        lines.add_row(line)
        lines.add_row(Text(best, no_wrap=True, overflow="ellipsis"))
        self._live.update(lines, refresh=True)

    def close(self) -> None:
        self._live.stop()
        if not self._live.console.is_terminal:
            self._live.console.line()


class _NotebookDisplay:
    """Plain HTML, which needs no widget extension."""

    def __init__(self) -> None:
        from importlib import import_module

        self._handle: Any = import_module("IPython.display").display(
            {"text/plain": ""}, raw=True, display_id=True
        )

    def draw(self, spent: int, budget: int, status: str, best: str) -> None:
        bar = f'<progress value="{spent}" max="{budget}"></progress> {status}'
        page = f"{bar}<br><code>{html.escape(best)}</code>"
        self._handle.update({"text/html": page, "text/plain": f"{status} {best}"}, raw=True)

    def close(self) -> None:
        self._handle.update({"text/plain": ""}, raw=True)
