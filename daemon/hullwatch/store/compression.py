"""Compressed values, for what the ledger keeps a great many of."""

from __future__ import annotations

import contextlib
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from hullwatch.quantities import Floats
from hullwatch.store import codec, patches

# Smaller entries share their pages well enough as they are.
_LEAST_COMPRESSED_BYTES = 1000
# A larger state would hold up the alarms while it is compressed.
_MOST_COMPRESSED_BYTES = 2**19
_MOST_PATCHED_BYTES = 2**17
_BLOCK = "$patched"


def _compressed(encoded: bytes, level: int) -> bytes:
    return codec.encode(np.frombuffer(zlib.compress(encoded[4:], level), np.uint8))


def deflated(document: Any, level: int = 6) -> bytes:
    return _compressed(codec.encode(document), level)


def deflated_if_worth_it(encoded: bytes) -> bytes:
    is_worth_it = _LEAST_COMPRESSED_BYTES <= len(encoded) <= _MOST_COMPRESSED_BYTES
    return _compressed(encoded, 1) if is_worth_it else encoded


def _block_in(found: Any) -> bytes | None:
    is_block = isinstance(found, dict) and isinstance(found.get(_BLOCK), np.ndarray)
    return found[_BLOCK].tobytes() if is_block else None


def patched(encoded: bytes, stored: bytes) -> bytes | None:
    """What to write over `stored`, or None for a value too small or too large to gain by it."""
    if not _LEAST_COMPRESSED_BYTES <= len(encoded) <= _MOST_PATCHED_BYTES:
        return None
    before = None
    # Nothing rests on the old value, so a damaged one is simply replaced.
    with contextlib.suppress(codec.DamagedError):
        before = _block_in(codec.decode(stored))
    return codec.encode({_BLOCK: np.frombuffer(patches.block_of(encoded[4:], before), np.uint8)})


def inflated(data: bytes) -> Any:
    """Also of a value that was stored uncompressed, or patched."""
    found = codec.decode(data)
    if block := _block_in(found):
        return codec.parse(patches.value_in(block))
    return codec.parse(zlib.decompress(found.tobytes())) if isinstance(found, np.ndarray) else found


def planes_of(values: Any, kind: str) -> Any:
    """By byte, column and detail, which puts like bytes together for the compressor."""
    table = np.ascontiguousarray(values.T, kind)
    return table[..., None].view(np.uint8).transpose(2, 0, 1)


def table_of(planes: Any, kind: str) -> Floats:
    values: Floats = (
        np.ascontiguousarray(planes.transpose(2, 1, 0)).view(kind)[..., 0].astype(float)
    )
    return values


def encode_sums(sums: Floats) -> bytes:
    """A table of a row a detail, whose columns of time and cycles are much alike."""
    if sums.ndim != 2 or not _LEAST_COMPRESSED_BYTES <= sums.nbytes <= _MOST_COMPRESSED_BYTES:
        return codec.encode(sums)
    return deflated([planes_of(sums, "<f8")], 1)


def decode_sums(data: bytes) -> Floats:
    found: Floats = codec.decode(data)
    if found.dtype != np.uint8:
        return found
    return table_of(codec.parse(zlib.decompress(found.tobytes()))[0], "<f8")


def encode_entry(data: Mapping[str, Any]) -> bytes:
    """An entry of the log. Its single-precision columns are compressed as one table."""
    if len(plain := codec.encode(data)) < _LEAST_COMPRESSED_BYTES:
        return plain
    singles = {k: v for k, v in data.items() if isinstance(v, np.ndarray) and v.dtype == "<f4"}
    if (
        len({values.shape for values in singles.values()}) != 1
        or next(iter(singles.values())).ndim != 1
    ):
        return deflated(data)
    table = planes_of(np.column_stack(list(singles.values())), "<f4")
    return deflated([{k: v for k, v in data.items() if k not in singles}, list(singles), table])


def decode_entry(data: bytes) -> dict[str, Any]:
    if isinstance(found := inflated(data), dict):
        return found
    rest, keys, table = found
    return dict(rest) | dict(zip(keys, table_of(table, "<f4").T.astype("<f4"), strict=True))
