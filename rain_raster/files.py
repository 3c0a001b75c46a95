"""Files and folders that appear whole or not at all."""

from __future__ import annotations

import glob
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Callable, Union

from .errors import RainRasterError
from .i18n import tr
from .limits import MAX_FILE_BYTES
from .overwriting import check_replacement, note_input

PathLike = Union[str, "os.PathLike[str]"]
Guard = Callable[[Path], AbstractContextManager[object]]

_ABANDONED_AFTER_S = 24 * 3600
_FILE_ENDINGS = (".png", ".jpg", ".pdf", ".asc", ".nc", ".img", ".gpkg", ".shp", ".csv", ".xlsx")
_guard: Guard = nullcontext


def set_replace_guard(guard: Guard | None) -> None:
    """Wrap each replacement of a path in ``guard(path)``.

    Windows locks open files, so the plugin lets go of its layers there.
    """
    global _guard
    _guard = guard or nullcontext


def existing(path: PathLike) -> Path:
    """Return the path of an input, or say that it is not there."""
    if not os.path.exists(path):
        raise RainRasterError(tr("{path} does not exist. Check the name and folder.", path=path))
    note_input(Path(path))
    return Path(path)


def check_size(name: object, size: int, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse an input of ``size`` bytes where that is past the limit."""
    if size > limit:
        raise RainRasterError(
            tr(
                "{path} holds more than the limit of {limit:g} MB. Split it into smaller files.",
                path=name,
                limit=limit / 1e6,
            )
        )


def _cannot_write(path: Path, error: OSError) -> RainRasterError:
    return RainRasterError(
        tr(
            "Cannot write {path}: {cause}. Close it in other programs, or choose another place.",
            path=path,
            cause=error.strerror or error,
        )
    )


def _is_abandoned(scratch: Path) -> bool:
    """Tell whether the process that made a scratch folder is gone."""
    owner = re.search(r"\.partial-(\d+)-", scratch.name)
    if owner and os.name == "posix":
        try:
            os.kill(int(owner[1]), 0)
        except OSError as error:
            return isinstance(error, ProcessLookupError)
    return time.time() - scratch.stat().st_mtime > _ABANDONED_AFTER_S


@contextmanager
def _scratch(target: Path, *, inside: bool = False) -> Iterator[Path]:
    """Yield an empty folder beside or inside the target, so that a rename stays on one disk."""
    prefix, home = (
        (".files.partial-", target) if inside else (f".{target.name}.partial-", target.parent)
    )
    try:
        home.mkdir(parents=True, exist_ok=True)
        for old in home.glob(glob.escape(prefix) + "*"):
            if _is_abandoned(old):
                shutil.rmtree(old, ignore_errors=True)
        scratch = Path(tempfile.mkdtemp(prefix=f"{prefix}{os.getpid()}-", dir=home))
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise _cannot_write(target, error) from error


@contextmanager
def staged_files(folder: PathLike) -> Iterator[Path]:
    """Yield a scratch folder whose files move into ``folder`` if the block succeeds."""
    target = Path(folder).absolute()
    if target.suffix.lower() in _FILE_ENDINGS and not target.is_dir():
        raise RainRasterError(
            tr("{path}: that format is not written here. See the help on the output.", path=folder)
        )
    with _scratch(target, inside=target.is_dir()) as scratch:
        yield scratch
        written = sorted(path for path in scratch.rglob("*") if path.is_file())
        moves = [(path, target / path.relative_to(scratch)) for path in written]
        for path, final in moves:
            check_replacement(path, final)
        for path, final in moves:
            final.parent.mkdir(parents=True, exist_ok=True)
            try:
                with _guard(final):
                    os.replace(path, final)
                    # GDAL would go on showing the statistics of the file that was replaced.
                    Path(f"{final}.aux.xml").unlink(missing_ok=True)
            except OSError as error:
                raise _cannot_write(final, error) from error


@contextmanager
def staged_file(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that becomes ``path``, with any sidecars, if the block succeeds."""
    with staged_files(Path(path).parent) as scratch:
        yield scratch / Path(path).name


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> Path:
    """Write a text file whole, with the line ends given."""
    with staged_file(path) as scratch:
        scratch.write_bytes(text.encode(encoding))
    return Path(path)


def _previous(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.previous")


def recover_folder(folder: Path) -> None:
    """Put back a folder whose replacement was killed between its two renames."""
    folder = folder.resolve()
    if folder.name and not folder.exists() and _previous(folder).is_dir():
        os.rename(_previous(folder), folder)


def _retire(old: Path, folder: Path, is_ours: Callable[[str], bool]) -> None:
    """Delete a replaced folder, after moving the user's own files to its successor."""
    for path in old.iterdir():
        if not is_ours(path.name) and not (folder / path.name).exists():
            os.rename(path, folder / path.name)
    shutil.rmtree(old, ignore_errors=True)


@contextmanager
def staged_folder(folder: PathLike, is_ours: Callable[[str], bool]) -> Iterator[Path]:
    """Yield a scratch folder that takes the place of ``folder`` if the block succeeds.

    Entries of the old folder whose names fail ``is_ours`` are carried over.
    """
    target = Path(folder).resolve()
    with _scratch(target) as scratch:
        new, old = scratch / "new", _previous(target)
        new.mkdir()
        yield new
        with _guard(target):
            if target.exists():
                if old.exists():
                    _retire(old, target, is_ours)
                os.rename(target, old)
            try:
                os.rename(new, target)
            finally:
                recover_folder(target)
            if old.exists():
                _retire(old, target, is_ours)


def safe_name(text: str) -> str:
    """Turn a user's label into part of a file name that every system accepts."""
    return re.sub(r"[^\w-]+", "_", text).strip("_-")[:60] or "unnamed"


def distinct(names: list[str]) -> list[str]:
    """Number the names that repeat, without regard to case."""
    taken: set[str] = set()
    result = []
    for name in names:
        candidate, count = name, 1
        while candidate.casefold() in taken:
            count += 1
            candidate = f"{name}_{count}"
        taken.add(candidate.casefold())
        result.append(candidate)
    return result
