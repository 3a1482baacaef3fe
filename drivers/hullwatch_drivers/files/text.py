"""Text in any usual encoding, compressed or not, as pieces of whole lines."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from hullwatch_drivers.code_pages import fitting_code_page, garbled_word
from hullwatch_drivers.files.track import Faults
from hullwatch_drivers.messages import InputError

MAX_LINE_BYTES = 2**20
GZIP_MAGIC = b"\x1f\x8b"
_FIRST_PIECE_BYTES = 2**18
_PIECE_BYTES = 2**22
_HEAD_LINES = 1200
_NAMES_BYTES = 2**14
_CP1252 = {0xDC00 + code: bytes([code]).decode("cp1252", "replace") for code in range(128, 256)}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Piece(NamedTuple):
    """Only a file's last piece can lack a final line feed."""

    data: bytes
    first_line: int
    progress: float
    # Where they have been counted.
    line_feeds: int | None = None


def decode(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Byte by byte, as one stray byte does not make the rest of a file cp1252.
        return data.decode(errors="surrogateescape").translate(_CP1252)


def _wide_encoding(start: bytes) -> str | None:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[0:200:2], start[1:200:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return name
    return None


def _inflated(file: BinaryIO, faults: Faults) -> Iterator[bytes]:
    """In small reads, as a read that meets the end of a cut file loses what it had."""
    parts: list[bytes] = []
    size, wanted = 0, _FIRST_PIECE_BYTES
    with gzip.GzipFile(fileobj=file) as stream:
        try:
            while part := stream.read1(wanted):
                parts.append(part)
                size += len(part)
                if size >= wanted:
                    yield b"".join(parts)
                    parts, size, wanted = [], 0, _PIECE_BYTES
        except EOFError:
            faults.count("cut_files", "the gzip stream has no end")
        except (zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"the gzip data is damaged ({error})") from None
    yield b"".join(parts)


def _raw(file: BinaryIO, faults: Faults) -> Iterator[bytes]:
    compressed = file.read(2) == GZIP_MAGIC
    file.seek(0)
    if compressed:
        yield from _inflated(file, faults)
        return
    size = _FIRST_PIECE_BYTES
    while True:
        # Read up to a line's end at once, as each copy of the piece would hold up other threads.
        start = file.tell()
        file.seek(start + size)
        size += len(file.readline(4096))
        file.seek(start)
        if not (data := file.read(size)):
            return
        yield data
        size = _PIECE_BYTES


def _narrowed(parts: Iterator[bytes], encoding: str | None) -> Iterator[bytes]:
    decoder = None
    for at, data in enumerate(parts):
        if at == 0:
            if data.startswith(codecs.BOM_UTF8):
                data = data[3:]
            elif name := _wide_encoding(data) or encoding:
                decoder = codecs.getincrementaldecoder(name)("replace")
        try:
            yield decoder.decode(data).encode() if decoder else data
        except UnicodeError as error:
            raise InputError(f"it is not in the encoding {encoding}: {error}") from None


def pieces(path: Path, encoding: str | None, faults: Faults) -> Iterator[Piece]:
    """UTF-8, or cp1252 left as it is. Each line ends in LF or CR LF."""
    size, line, rest = max(path.stat().st_size, 1), 1, b""
    with path.open("rb") as file:
        for data in _narrowed(_raw(file, faults), encoding):
            data = rest + data
            # A power cut leaves zeros where the disk had not been written yet.
            if b"\0" in data:
                data = data.replace(b"\0", b"")
            if b"\r" in data and _has_bare_returns(data):
                data = data[:-1].replace(b"\r\n", b"\n").replace(b"\r", b"\n") + data[-1:]
            end = data.rfind(b"\n") + 1
            data, rest = data[:end], data[end:]
            if len(rest) > MAX_LINE_BYTES:
                raise InputError(f"a line is longer than {MAX_LINE_BYTES} bytes")
            if data:
                count = line_feeds_in(data)
                yield Piece(data, line, min(file.tell() / size, 1.0), count)
                line += count
    if rest := rest.rstrip(b"\x1a"):
        yield Piece(rest.replace(b"\r", b"\n"), line, 1.0)


def line_feeds_in(data: bytes) -> int:
    """By parts that stay in the cache."""
    codes = np.frombuffer(data, np.uint8)
    parts = (codes[at : at + _FIRST_PIECE_BYTES] for at in range(0, len(data), _FIRST_PIECE_BYTES))
    return sum(int(np.count_nonzero(part == 10)) for part in parts)


def _has_bare_returns(data: bytes) -> bool:
    codes = np.frombuffer(data, np.uint8)
    return bool((codes[np.flatnonzero(codes[:-1] == 13) + 1] != 10).any())


def _first_data(path: Path, encoding: str | None) -> bytes:
    with contextlib.closing(pieces(path, encoding, Faults())) as source:  # type: ignore[type-var]
        return next(source, Piece(b"", 1, 0.0)).data[:_NAMES_BYTES].rpartition(b"\n")[0]


def code_page_with(path: Path, names: Sequence[str]) -> str | None:
    """Another code page than cp1252, if only in that the file's first lines hold these names."""
    names = [name for name in names if not name.isascii()]
    return fitting_code_page(_first_data(path, None), names) if names else None


def code_page_notes(path: Path, encoding: str | None) -> list[str]:
    data = _first_data(path, encoding)
    if decode(data) == data.decode(errors="ignore") or not (
        word := garbled_word(data.decode("cp1252", "replace"))
    ):
        return []
    return [f"{word!r} looks garbled; give its code page with --encoding, such as cp1251"]


def lines_of(data: bytes) -> list[str]:
    return decode(data).replace("\r", "").removesuffix("\n").split("\n")


def head_lines(path: Path, encoding: str | None) -> list[str]:
    lines: list[str] = []
    with contextlib.closing(pieces(path, encoding, Faults())) as source:  # type: ignore[type-var]
        for count, piece in enumerate(source):
            wanted = piece.data.split(b"\n", _HEAD_LINES)[:_HEAD_LINES]
            lines += lines_of(b"\n".join(wanted))
            if len(lines) >= _HEAD_LINES / 4 or count >= 2:
                break
    return lines
