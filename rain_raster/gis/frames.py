"""Keeping pyogrio from loading geopandas and pandas, a third of a second that we do not use.

It would then lack them for good. So only the command line, whose process is ours, asks for this.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_unwanted: set[str] = set()


def do_without() -> None:
    """Declare that nothing in this process will ask pyogrio for a data frame."""
    _unwanted.update(("geopandas", "pandas"))


@contextmanager
def hidden_if_unwanted() -> Iterator[None]:
    """Make their import fail within the block. Whoever needs them later still gets them."""
    hidden = _unwanted - set(sys.modules)
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]
