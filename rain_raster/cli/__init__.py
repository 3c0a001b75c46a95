"""The ``rain-raster`` command."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence

from ..errors import RainRasterError
from ..i18n import set_language, tr
from ..messages import feedback
from ..tools.spec import Outcome
from .parser import make_parser
from .terminal import Terminal


def _show(outcome: Outcome) -> None:
    if outcome.table is not None:
        sys.stdout.write(outcome.table.to_csv())
    for line in outcome.lines:
        print(line)
    for path in outcome.files[:20]:
        print(path, file=sys.stdout if outcome.table is None else sys.stderr)
    if len(outcome.files) > 20:
        print(tr("… and more files: {count}", count=len(outcome.files) - 20))
    sys.stdout.flush()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows console may lack μ and σ
    early = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    early.add_argument("--lang", nargs="?")
    set_language(early.parse_known_args(arguments)[0].lang or "en")
    values = vars(make_parser().parse_args(arguments))
    terminal = Terminal(quiet=values.get("quiet", False))
    try:
        with feedback(progress=terminal.progress, warning=terminal.warning, note=terminal.note):
            outcome = values["tool"].run(values)
        terminal.clear()
        _show(outcome)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (RainRasterError, OSError) as error:
        terminal.error(str(error))
        return 1
    except MemoryError:
        terminal.error(
            tr("There is not enough memory. Close other programs, or use a smaller input.")
        )
        return 1
    except KeyboardInterrupt:
        terminal.error(tr("Cancelled. Nothing was left half written."))
        return 130
    except Exception as error:
        if os.environ.get("RAIN_RASTER_DEBUG"):
            raise
        terminal.error(
            tr(
                "Rain Raster failed unexpectedly ({error}). Please report it, with the output "
                "under RAIN_RASTER_DEBUG=1.",
                error=repr(error),
            )
        )
        return 70
    return 0
