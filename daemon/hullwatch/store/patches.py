"""A value that is written again and again is kept as a base and a patch, in a block of one size.

SQLite then writes only the pages that the patch lies on. A block is a head, the patch, spare room,
and the base. The base is deflated, and the patch is the present value deflated piece by piece,
with the base's bytes round the same place as the dictionary.
"""

from __future__ import annotations

import struct
import zlib
from typing import NamedTuple

_HEAD = struct.Struct("<IIII")
# Deflate looks back 32 kB, which must reach from a piece to its place in the base.
_PIECE_BYTES, _MARGIN_BYTES = 2**14, 2**13
_LEVEL = 6


class _Head(NamedTuple):
    patch_bytes: int
    base_bytes: int
    # Since the base was written: the smallest patch, and all that the patches took beyond that.
    least_bytes: int
    excess_bytes: int


def _round(base: bytes, start: int) -> bytes:
    return base[max(start - _MARGIN_BYTES, 0) : start + _PIECE_BYTES + _MARGIN_BYTES]


def _patch(value: bytes, base: bytes) -> bytes:
    pieces = []
    for start in range(0, len(value) or 1, _PIECE_BYTES):
        deflate = zlib.compressobj(_LEVEL, wbits=-zlib.MAX_WBITS, zdict=_round(base, start))
        pieces += [deflate.compress(value[start : start + _PIECE_BYTES]), deflate.flush()]
    return b"".join(pieces)


def _head_and_base(block: bytes) -> tuple[_Head, bytes]:
    head = _Head(*_HEAD.unpack_from(block))
    return head, zlib.decompress(block[-head.base_bytes :])


def _based_on(value: bytes, block_bytes: int) -> bytes:
    base = zlib.compress(value, _LEVEL)
    # A patch may be as large as the base. Another size would have every page written.
    if not 2 * len(base) <= block_bytes - _HEAD.size <= 4 * len(base):
        block_bytes = _HEAD.size + 5 * len(base) // 2
    return _HEAD.pack(0, len(base), 0, 0).ljust(block_bytes - len(base), b"\0") + base


def block_of(value: bytes, before: bytes | None) -> bytes:
    """The base is written anew once its age has cost as much as that does."""
    if before is None:
        return _based_on(value, 0)
    head, base = _head_and_base(before)
    patch = _patch(value, base)
    least = min(len(patch), head.least_bytes or len(patch))
    excess, end = head.excess_bytes + len(patch) - least, _HEAD.size + len(patch)
    if excess > head.base_bytes or end > len(before) - head.base_bytes:
        return _based_on(value, len(before))
    return _HEAD.pack(len(patch), head.base_bytes, least, excess) + patch + before[end:]


def value_in(block: bytes) -> bytes:
    head, base = _head_and_base(block)
    rest, pieces = block[_HEAD.size : _HEAD.size + head.patch_bytes], list[bytes]()
    while rest:
        inflate = zlib.decompressobj(-zlib.MAX_WBITS, _round(base, len(pieces) * _PIECE_BYTES))
        pieces.append(inflate.decompress(rest))
        rest = inflate.unused_data
    return b"".join(pieces) if pieces else base
