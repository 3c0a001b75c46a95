"""Spreading tiles over cores, or over any ``concurrent.futures`` executor."""

from __future__ import annotations

import ctypes
import os
import threading
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, Callable, TypeVar

import numpy as np

from .errors import RainRasterError
from .i18n import tr

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONTROLS = (
    "scipy_openblas_{}_num_threads64_",
    "scipy_openblas_{}_num_threads",
    "openblas_{}_num_threads64_",
    "openblas_{}_num_threads",
)
_lock = threading.Lock()
_holders = 0
_threads_before = 1


def cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _blas_controls() -> tuple[Any, Any] | None:
    """Find the getter and setter of numpy's OpenBLAS thread count.

    threadpoolctl does this more widely, but stock QGIS does not have it.
    """
    home = Path(np.__file__).parent
    for path in (
        *home.glob("linalg/_umath_linalg*"),  # its dependencies are searched too, but on Windows
        *home.parent.glob("numpy.libs/*openblas*"),
        *home.glob(".libs/*openblas*"),
    ):
        for name in _CONTROLS:
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(str(path))
                return getattr(library, name.format("get")), getattr(library, name.format("set"))
    return None


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep numpy's BLAS on one thread, so that its pool does not fight ours or scipy's."""
    global _holders, _threads_before
    controls = _blas_controls()
    with _lock:
        _holders += 1
        if controls and _holders == 1:
            _threads_before = controls[0]()
            controls[1](1)
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if controls and _holders == 0:
                controls[1](_threads_before)


def _run(function: Callable[[Task], Result], task: Task) -> Result:
    with single_threaded_blas():
        return function(task)


def map_ordered(
    function: Callable[[Task], Result], tasks: Iterable[Task], executor: Executor | None = None
) -> Generator[Result, None, None]:
    """Yield ``function(task)`` in order, with only a few tasks in memory at a time."""
    with ExitStack() as stack:
        ahead = 2 * cores() if executor is None else max(32, 2 * cores())
        pool = executor or stack.enter_context(ThreadPoolExecutor(cores()))
        pending: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                pending.append(pool.submit(_run, function, task))
                if len(pending) >= ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """Yield an executor on the Dask scheduler at ``address``, or None without an address."""
    if not address:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise RainRasterError(
            tr("A scheduler needs Dask. Install Rain Raster with its 'dask' extra.")
        ) from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RainRasterError(
            tr(
                "No Dask scheduler answers at {address}. Start it, or correct the address.",
                address=address,
            )
        ) from error
    with client:
        yield client.get_executor(pure=False)
