"""The rows of a text table. Arrow parses what is clean, and the rest is read cell by cell."""

from __future__ import annotations

import os
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from hullwatch_drivers.files.arrays import floats_of, joined_strings, side_by_side, strings_of
from hullwatch_drivers.files.layout import Layout, filled, is_remark, split
from hullwatch_drivers.files.numbers import MISSING, mark_shown_by, number_in
from hullwatch_drivers.files.table import Batch
from hullwatch_drivers.files.text import Piece, decode, line_feeds_in, lines_of
from hullwatch_drivers.files.track import Faults, Floats, shown
from hullwatch_drivers.messages import InputError

_CORES = os.cpu_count() or 1
_SMALL_BYTES = 2**16
_STAMP_BYTES = 40


class Scanner(Protocol):
    """A faster parser for the easy case, which the caller may supply."""

    def __call__(
        self,
        data: NDArray[np.uint8],
        separator: int,
        mark: int,
        slots: NDArray[np.int64],
        values: Floats,
        text: NDArray[np.uint8],
        ends: NDArray[np.int32],
    ) -> bool:
        """Fill a row of `values` from each line of `data`, which ends in LF. False declines.

        `slots` has each cell's column in `values`, or -1 to skip it, or -2 to add it to `text`.
        `ends` gets the length of `text` after each row, from its second place on.
        """


class BodyReader:
    def __init__(
        self,
        layout: Layout,
        places: Sequence[int],
        time_places: Sequence[int] = (),
        *,
        headings: Sequence[str] = (),
        ragged: bool = False,
        scanner: Scanner | None = None,
    ) -> None:
        """In a `ragged` table, columns end at different rows."""
        self._layout, self._places, self._time_places = layout, places, time_places
        self._headings = [name.strip() for name in headings if name.strip()]
        self._ragged = ragged
        self._text_places = {at for at in time_places if isinstance(layout.samples[at], list)}
        self._wanted = sorted({*places, *time_places})
        marks = [layout.marks[at] for at in self._wanted if at not in self._text_places]
        self._is_uniform = not {".", ","} <= set(marks) and not (
            "," in marks and layout.separator == ","
        )
        self._mark = "," if "," in marks else "."
        self._scanner = scanner if len(self._text_places) <= 1 and layout.separator != " " else None
        self._convert = csv.ConvertOptions(
            include_columns=list(map(str, self._wanted)),
            column_types={
                str(at): pa.string() if at in self._text_places else pa.float64()
                for at in self._wanted
            },
            null_values=MISSING,
            decimal_point=self._mark,
        )

    def batches(self, source: Iterable[Piece], faults: Faults) -> Iterator[Batch]:
        """Several pieces are parsed at once, ahead of the caller."""
        ahead: deque[Future[tuple[list[Batch], Faults]]] = deque()

        def finished(leaving: int) -> Iterator[Batch]:
            while len(ahead) > leaving:
                found, own = ahead.popleft().result()
                faults.add(own)
                yield from found

        # With the scanner the caller is the slower one, and keeps a core to itself.
        workers = min(max(_CORES - bool(self._scanner), 1), 3)
        with ThreadPoolExecutor(workers, "parse") as pool:
            before = b""
            for count, piece in enumerate(source):
                if self.is_cut(piece, before, faults):
                    break
                before = piece.data
                ahead.append(pool.submit(self._parse_apart, piece))
                # Whoever wants only the first rows should not pay for more.
                yield from finished(workers + 1 if count > 1 else 0)
            yield from finished(0)

    def is_cut(self, piece: Piece, before: bytes, faults: Faults) -> bool:
        """Whether it is a last line that stops early, judging by the lines before it."""
        if piece.data.endswith(b"\n") or is_remark(line := decode(piece.data)):
            return False
        separator = self._layout.separator
        cells = split(line, separator)
        rows = [split(other, separator) for other in lines_of(before[-_SMALL_BYTES:])[1:][-200:]]
        last = len(cells) - 1
        earlier = [row[last] for row in rows if len(row) > last]
        short = len(cells) < self._layout.filled and not self._ragged
        if short or line.count('"') % 2 or _is_stump(cells[last], earlier):
            faults.count("cut_files", f"line {piece.first_line} is left out: {shown(line[-40:])}")
            return True
        return False

    def _parse_apart(self, piece: Piece) -> tuple[list[Batch], Faults]:
        faults = Faults()
        return list(self.parse(piece, faults)), faults

    def parse(self, piece: Piece, faults: Faults) -> Iterator[Batch]:
        if batch := self._quickly(piece):
            yield batch
            return
        middle = piece.data.find(b"\n", len(piece.data) // 2) + 1
        if self._is_uniform and len(piece.data) > _SMALL_BYTES and 0 < middle < len(piece.data):
            first, second = piece.data[:middle], piece.data[middle:]
            yield from self.parse(Piece(first, piece.first_line, piece.progress), faults)
            line = piece.first_line + first.count(b"\n")
            yield from self.parse(Piece(second, line, piece.progress), faults)
        else:
            yield self._carefully(piece, faults)

    def _quickly(self, piece: Piece) -> Batch | None:
        data, separator = piece.data, self._layout.separator
        if not self._is_uniform or not self._wanted or _has_comment(data):
            return None
        if self._scanner and data.endswith(b"\n") and (batch := self._scan(self._scanner, piece)):
            return batch
        if separator == " ":
            data, separator = b"\n".join(map(b" ".join, map(bytes.split, data.split(b"\n")))), " "
        names = list(map(str, range(self._layout.width)))
        try:
            table = csv.read_csv(
                pa.py_buffer(data),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                csv.ParseOptions(delimiter=separator),
                self._convert,
            )
        except pa.ArrowInvalid:
            return None
        # An open quote swallows the lines after it.
        if b'"' in data and table.num_rows < data.count(b"\n"):
            return None
        columns = {
            at: column.combine_chunks() if at in self._text_places else floats_of(column)
            for at, column in zip(self._wanted, table.columns, strict=True)
        }
        # Rows of bare separators look like missing readings.
        bare = separator.encode() * (self._layout.width - 1)
        if all(table[str(at)].null_count for at in self._places) and re.search(
            rb"(?m)^" + re.escape(bare) + rb"\r?$", data
        ):
            return None
        return self._batch(columns, table.num_rows, piece, None)

    def _scan(self, scanner: Scanner, piece: Piece) -> Batch | None:
        numeric = [*self._places, *(at for at in self._time_places if at not in self._text_places)]
        slots = np.full(self._layout.width, -1, np.int64)
        slots[numeric], slots[list(self._text_places)] = range(len(numeric)), -2
        data = np.frombuffer(piece.data, np.uint8)
        rows = piece.line_feeds or line_feeds_in(piece.data)
        if rows * self._layout.width > len(data):
            return None
        values, ends = np.empty((rows, len(numeric))), np.zeros(rows + 1, np.int32)
        text = np.empty(min(_STAMP_BYTES * rows, len(data)) * len(self._text_places), np.uint8)
        marks = ord(self._layout.separator), ord(self._mark)
        if not scanner(data, *marks, slots, values, text, ends):
            return None
        times = [
            joined_strings(text, ends) if at in self._text_places else values[:, slots[at]]
            for at in self._time_places
        ]
        values, first = np.ascontiguousarray(values[:, : len(self._places)]), piece.first_line
        return Batch(values, times, piece.progress, lambda row: f"line {first + row}")

    def _batch(
        self, columns: dict[int, Any], rows: int, piece: Piece, lines: list[int] | None
    ) -> Batch:
        def place(row: int) -> str:
            numbered = enumerate(lines_of(piece.data), piece.first_line)
            return f"line {(lines or [at for at, line in numbered if line])[row]}"

        values = side_by_side([columns[at] for at in self._places], rows)
        return Batch(values, [columns[at] for at in self._time_places], piece.progress, place)

    def _carefully(self, piece: Piece, faults: Faults) -> Batch:
        layout, rows, lines = self._layout, [], []
        for number, line in enumerate(lines_of(piece.data), piece.first_line):
            # In a table of one column, a missing value is written as empty quotes.
            if is_remark(line) and (line, layout.width) != ('""', 1):
                continue
            cells = split(line, layout.separator)
            if self._is_heading(cells, number):
                continue
            if len(cells) > layout.width and filled(cells) > max(layout.width, len(self._headings)):
                if not self._ragged:
                    faults.count("skipped_rows", f"line {number} has too many cells")
                    continue
            elif len(cells) < layout.filled and not self._ragged:
                if len(cells) == 1:
                    faults.count("skipped_rows", f"line {number}: {shown(line)}")
                    continue
                # Its last cell may be the first digits of a number.
                faults.count("short_rows", f"line {number}")
                cells.pop()
            rows.append(cells + [""] * (layout.width - len(cells)))
            lines.append(number)
        columns = {}
        for at in self._wanted:
            cells = [row[at] for row in rows]
            is_text = at in self._text_places
            columns[at] = strings_of(cells) if is_text else self._numbers(at, cells, lines, faults)
        return self._batch(columns, len(rows), piece, lines)

    def _is_heading(self, cells: list[str], line: int) -> bool:
        """Files that were joined end to end repeat their header."""
        if not cells or cells[0].strip("\ufeff ") not in self._headings:
            return False
        names = [name for cell in cells if (name := cell.strip("\ufeff "))]
        if names != self._headings and not any(
            name[-1].isdigit() and name[0] in "+-.0123456789" for name in names
        ):
            raise InputError(f"line {line}: the columns change here; split the file at this line")
        return names == self._headings

    def _numbers(self, at: int, cells: list[str], lines: list[int], faults: Faults) -> Floats:
        mark = self._layout.marks[at] or mark_shown_by(cells)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                value = number_in(cell, mark)
            except InputError as error:
                raise InputError(f"line {lines[row]}: {error}") from None
            if value is None and at not in self._time_places:
                faults.count("bad_cells", f"line {lines[row]}, column {at + 1}: {shown(cell)}")
            values[row] = np.nan if value is None else value
        return values


def _has_comment(data: bytes) -> bool:
    """A row that is commented out parses well if its first column is not wanted."""
    return any(
        mark[:1] in data and (data.startswith(mark) or b"\n" + mark in data)
        for mark in (b"#", b"%", b"//")
    )


def _shape(cell: str) -> tuple[int, int, int]:
    """How long the digits before the mark, the decimals and the exponent are."""
    match = re.fullmatch(r"[+-]?([^.,eE]*)([.,]\d*)?(.*)", cell.strip())
    assert match is not None
    return len(match[1]), len(match[2] or ""), len(match[3])


def _is_stump(cell: str, earlier: list[str]) -> bool:
    shapes = [_shape(other) for other in earlier if re.search(r"\d", other)]
    if len(shapes) < max(0.9 * len(earlier), 3):
        return False
    whole, decimals, exponent = _shape(cell)
    wholes, all_decimals, exponents = zip(*shapes, strict=True)
    if exponent < min(exponents) or cell.strip()[-1:] in tuple("+-.,eE"):
        return True
    if exponent:
        return False
    if min(all_decimals) == max(all_decimals) > 0:
        return bool(decimals < all_decimals[0])
    return not decimals and bool(min(all_decimals) > 0 or whole < min(wholes))


def below(source: Iterable[Piece], lines: int) -> Iterator[Piece]:
    """Without the first lines."""
    for piece in source:
        if piece.first_line > lines:
            yield piece
            continue
        parts = piece.data.split(b"\n", lines - piece.first_line + 1)
        if len(parts) == lines - piece.first_line + 2 and parts[-1]:
            yield Piece(parts[-1], lines + 1, piece.progress)
