"""Arithmetic with one operand for each column of a long table."""

from __future__ import annotations

import numpy as np

from hullwatch.quantities import Floats

_JOINED_ROWS = 512


def by_column(operation: np.ufunc, table: Floats, operands: Floats, result: Floats) -> None:
    """numpy is slow along short rows, so many are taken as one."""
    joined = len(table) // _JOINED_ROWS * _JOINED_ROWS * table.flags.c_contiguous
    if joined:
        wide = -1, _JOINED_ROWS * len(operands)
        tiled = np.tile(operands, _JOINED_ROWS)
        operation(table[:joined].reshape(wide), tiled, out=result[:joined].reshape(wide))
    operation(table[joined:], operands, out=result[joined:])
