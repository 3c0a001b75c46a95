"""Progress and messages on standard error."""

from __future__ import annotations

import sys
import time

from ..i18n import tr

_WIDTH = 24
_PATIENCE_S = 0.5
_LOG_INTERVAL_S = 10.0


class Terminal:
    """A progress bar for long work. Into a file or a pipe, it is a line every ten seconds."""

    def __init__(self, *, quiet: bool) -> None:
        self._quiet, self._live = quiet, sys.stderr.isatty()
        self._next = time.monotonic() + (_PATIENCE_S if self._live else _LOG_INTERVAL_S)
        self._share, self._shown = 0.0, 0

    def progress(self, share: float, label: str) -> None:
        """Move the bar, never backwards."""
        self._share = max(self._share, min(share, 1.0))
        if self._quiet or time.monotonic() < self._next:
            return
        self._next = time.monotonic() + (0.1 if self._live else _LOG_INTERVAL_S)
        line = f"[{'#' * round(self._share * _WIDTH):<{_WIDTH}}] {self._share:4.0%} {label}"
        sys.stderr.write(f"\r{line:<{self._shown}}" if self._live else f"{line}\n")
        sys.stderr.flush()
        self._shown = len(line) if self._live else 0

    def clear(self) -> None:
        """Wipe the bar."""
        if self._shown:
            sys.stderr.write("\r" + " " * self._shown + "\r")
            self._shown = 0

    def _say(self, message: str) -> None:
        self.clear()
        print(message, file=sys.stderr)

    def note(self, message: str) -> None:
        """Show information."""
        if not self._quiet:
            self._say(message)

    def warning(self, message: str) -> None:
        """Show a warning."""
        self._say(tr("Warning: {message}", message=message))

    def error(self, message: str) -> None:
        """Show why the command stopped."""
        self._say(tr("Error: {message}", message=message))
