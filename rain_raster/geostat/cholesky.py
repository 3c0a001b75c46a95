"""Cholesky's factor and the inverses that come of it, in place.

SciPy's Python wrappers of LAPACK hold the interpreter's lock, so that two threads take turns and
QGIS's window waits. The same routines are therefore called through SciPy's interface for compiled
code, which lets go of it.

A matrix is square, float64 and in C's order. Only its lower triangle is read and written.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_lapack

from ..arrays import Array


@cache
def _routine(name: str) -> tuple[Any, Any]:
    """Return a routine, and the type of its integers."""
    capsule, text, pointer = cython_lapack.__pyx_capi__[name], ctypes.c_char_p, ctypes.c_void_p
    get_name = ctypes.PYFUNCTYPE(text, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    get = ctypes.PYFUNCTYPE(pointer, ctypes.py_object, text)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    signature = get_name(capsule)
    routine = ctypes.CFUNCTYPE(None, *[pointer] * signature.count(b"*"))(get(capsule, signature))
    return routine, ctypes.c_int64 if b"64" in signature else ctypes.c_int


def _call(name: str, *arguments: Any) -> bool:
    """Call a routine with flags, numbers and arrays. Tell whether it succeeded."""
    routine, integer = _routine(name)
    failed, kinds = integer(0), {int: integer, float: ctypes.c_double}

    def pointer(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            if value.dtype != float or not value.flags.carray:
                raise ValueError("LAPACK needs contiguous arrays of float64")
            return value.ctypes.data
        return value if isinstance(value, bytes) else ctypes.byref(kinds[type(value)](value))

    pointers = [*map(pointer, arguments), ctypes.byref(failed)]
    routine(*pointers[: len(routine.argtypes)])  # not every routine reports
    return not failed.value


def _succeeds(name: str, matrix: Array, *flags: bytes) -> bool:
    if matrix.shape != (len(matrix),) * 2:
        raise ValueError("LAPACK needs a square matrix")
    return _call(name, b"U", *flags, len(matrix), matrix, len(matrix))  # Fortran's upper triangle


def _without_upper(matrix: Array) -> None:
    size = len(matrix)
    _call("dlaset", b"L", size - 1, size - 1, 0.0, 0.0, matrix.reshape(-1)[1:], size)


def solve_factor(matrix: Array, right: Array) -> Array | None:
    """Return W·right without making W, or None if C is not positive definite. C is spoilt."""
    size, columns = len(matrix), np.array(right.T, float, order="C")
    if len(right) != size or not _succeeds("dpotrf", matrix):
        return None
    _call("dtrtrs", b"U", b"T", b"N", size, len(columns), matrix, size, columns, size)
    return columns.T


def invert_factor(matrix: Array) -> bool:
    """Turn C into the lower triangular W with C⁻¹ = WᵀW. Tell whether C was positive definite."""
    sound = _succeeds("dpotrf", matrix) and _succeeds("dtrtri", matrix, b"N")
    _without_upper(matrix)
    return sound


def invert_half(matrix: Array) -> float:
    """Turn C into the lower triangular H with C⁻¹ = H + Hᵀ. Return ln|C|, or else infinity."""
    if not _succeeds("dpotrf", matrix):
        return np.inf
    log_determinant = 2 * float(np.log(matrix.diagonal()).sum())
    _succeeds("dpotri", matrix)
    _without_upper(matrix)
    matrix[np.diag_indices_from(matrix)] /= 2
    return log_determinant
