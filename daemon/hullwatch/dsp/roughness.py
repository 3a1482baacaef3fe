"""A signal's level and how rough it is, across all channels at once."""

from __future__ import annotations

import numpy as np

from hullwatch.jit.compiler import kernel
from hullwatch.jit.vectors import WIDTH, larger, load, pick, store
from hullwatch.quantities import Floats, Ints

# Rows of the roughness: the sum and the largest of the second differences' magnitudes.
TOTAL, LARGEST = range(2)


@kernel
def _survey(
    values: Floats, edges: Ints, each: int, sums: Floats, blocks: Floats, roughness: Floats
) -> None:
    for part in range(len(sums)):
        start, stop = edges[part], edges[part + 1]
        for c in range(0, values.shape[1], WIDTH):
            total, largest = load(roughness, TOTAL, c), load(roughness, LARGEST, c)
            block, left = start // each, each - start % each
            summed, in_block = load(sums, part, c), load(blocks, block, c)
            last = load(values, start - (start > 0), c)
            last_step = last - load(values, start - 2 * (start > 1), c)
            for row in range(start, stop):
                x = load(values, row, c)
                step = x - last
                if row > 1:
                    curvature = abs(step - last_step)
                    total, largest = total + curvature, larger(curvature, largest)
                summed, last, last_step = summed + x, x, step
                in_block, left = in_block + x, left - 1
                if not left:
                    store(blocks, block, c, in_block)
                    block, left, in_block = block + 1, each, load(blocks, block + 1, c)
            store(blocks, block, c, in_block)
            store(sums, part, c, summed)
            store(roughness, TOTAL, c, total)
            store(roughness, LARGEST, c, largest)


def surveyed(values: Floats, edges: Ints, each: int) -> tuple[Floats, Floats, Floats]:
    """Sums of the runs of rows between `edges`, sums of `each` rows in turn, and the roughness.

    The edges run from 0 to the number of rows. A gap makes its sums and the total NaN.
    """
    sums, blocks, roughness = (
        np.zeros((rows, values.shape[1])) for rows in (len(edges) - 1, len(values) // each + 1, 2)
    )
    _survey(values, edges, each, sums, blocks, roughness)
    return sums, blocks[:-1], roughness


@kernel
def _centre(values: Floats, moved: Floats, variances: Floats) -> None:
    for c in range(0, values.shape[1], WIDTH):
        count = total = squares = load(variances, 0, c)
        for row in range(len(values)):
            x = load(values, row, c)
            count, total = count + pick(x == x, 1.0, 0.0), total + pick(x == x, x, 0.0)
        count = pick(count > 0.0, count, 1.0)
        mean = total / count
        for row in range(len(values)):
            x = load(values, row, c) - mean
            squares = squares + pick(x == x, x * x, 0.0)
            store(moved, row, c, x)
        store(variances, 0, c, squares / count)


def centred(values: Floats) -> tuple[Floats, Floats]:
    """Each column less the mean of its valid samples; and their deviation, or 0."""
    moved, variances = np.empty(values.shape), np.zeros((1, values.shape[1]))
    _centre(np.ascontiguousarray(values), moved, variances)
    return moved, np.sqrt(variances[0])
