"""The fingerprints of counted samples: the latest in full, and older ones thinned.

A commit adds one row to a journal, however many streams there are. Now and then the journal is
folded into the table, whose index has a page to write for each stream.
"""

from __future__ import annotations

import math
import sqlite3
import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hullwatch.counting.fingerprints import LONGEST_S, Fingerprint, FingerprintList
from hullwatch.quantities import JITTER_S
from hullwatch.store import codec
from hullwatch.store.checked_rows import CheckedRows
from hullwatch.store.checked_rows import checksum as checksum
from hullwatch.store.codec import DamagedError

DENSE_BYTES = 20 * 2**20
_ROW_BYTES = 64
_THIN_ROWS = 2000
_JOURNAL_ROWS, _JOURNAL_FINGERPRINTS = 300, 30_000
# A resent block is compared with the whole of each row that it touches.
_LONGEST_DENSE_SAMPLES = 6000
_COLUMNS = "stream, imported, start_s, end_s, rate_hz, prints, offsets"
# Bits of the column `imported`. With nulls, `prints` holds their shape, the prints, and the nulls'
# bits compressed. Packed offsets are the compressed steps between them.
_IMPORTED, _HAS_NULLS, _PACKED_OFFSETS = 1, 2, 4
_SHAPE = struct.Struct("<II")


def verify(sql: sqlite3.Connection) -> None:
    CheckedRows(sql, "seen", _COLUMNS).verify()


def _row(one: Fingerprint) -> tuple[Any, ...]:
    flags, prints, offsets = _IMPORTED * one.imported, one.prints, one.offsets
    if one.nulls is not None:
        flags |= _HAS_NULLS
        bits = zlib.compress(np.packbits(one.nulls.T).tobytes())
        prints = _SHAPE.pack(*one.nulls.shape) + prints + bits
    if offsets is not None:
        flags |= _PACKED_OFFSETS
        steps = np.diff(np.frombuffer(offsets, "<u4"), prepend=np.uint32(0))
        offsets = zlib.compress(steps.astype("<u4").tobytes())
    return one.stream, flags, one.start_s, one.end_s, one.rate_hz, prints, offsets


def _fingerprint(row: Sequence[Any]) -> Fingerprint:
    stream, flags, start_s, end_s, rate_hz, prints, offsets = row
    nulls = None
    try:
        if flags & _HAS_NULLS:
            rows, columns = _SHAPE.unpack_from(prints)
            edge = _SHAPE.size + 2 * rows
            bits = np.unpackbits(np.frombuffer(zlib.decompress(prints[edge:]), np.uint8))
            nulls = bits[: rows * columns].reshape(columns, rows).T.astype(bool)
            prints = prints[_SHAPE.size : edge]
        if flags & _PACKED_OFFSETS:
            offsets = (
                np.frombuffer(zlib.decompress(offsets), "<u4").cumsum().astype("<u4").tobytes()
            )
    except (zlib.error, struct.error) as error:
        raise DamagedError("a stored fingerprint fails its checksum") from error
    imported = bool(flags & _IMPORTED)
    return Fingerprint(stream, imported, start_s, end_s, rate_hz, prints, offsets, nulls)


def _journal_row(fingerprints: Sequence[Fingerprint]) -> bytes:
    rows = list(map(_row, fingerprints))
    heads = np.array([(*row[:5], len(row[5])) for row in rows])
    return codec.encode([heads, np.frombuffer(b"".join(row[5] for row in rows), np.uint8)])


def _in_journal_row(data: bytes) -> Iterator[Fingerprint]:
    heads, prints = codec.decode(data)
    start = 0
    for stream, flags, *times, size in heads.tolist():
        own = prints[start : (start := start + int(size))].tobytes()
        yield _fingerprint((int(stream), int(flags), *times, own, None))


def _joined(fingerprints: Iterable[Fingerprint]) -> list[Fingerprint]:
    """Of one stream. They are left as they are, as the transaction may fail."""
    joined: list[Fingerprint] = []
    for one in fingerprints:
        if not (joined and joined[-1].extend(one, _LONGEST_DENSE_SAMPLES)):
            joined.append(replace(one))
    return joined


class Saving(NamedTuple):
    dense_bytes: int
    # What went to the journal; None where it was folded.
    journalled: Sequence[Fingerprint] | None


class FingerprintTable:
    def __init__(self, sql: sqlite3.Connection) -> None:
        self._sql, self._rows = sql, CheckedRows(sql, "seen", _COLUMNS)
        query = f"SELECT total(length(prints) + {_ROW_BYTES}) FROM seen WHERE offsets IS NULL"
        self._dense_bytes = int(sql.execute(query).fetchone()[0])
        # By stream: what is in the journal, and where the table's rows end.
        self._recent: dict[int, FingerprintList] = {}
        self._ends_s: dict[int, float] = {}
        self._journal_rows = self._journal_fingerprints = self._journal_bytes = 0
        for (data,) in sql.execute("SELECT data FROM seen_journal ORDER BY id"):
            self._note(list(_in_journal_row(data)))

    def _note(self, journalled: Sequence[Fingerprint]) -> None:
        self._journal_rows += bool(journalled)
        self._journal_fingerprints += len(journalled)
        for one in journalled:
            self._journal_bytes += len(one.prints)
            self._recent.setdefault(one.stream, FingerprintList()).append(one)

    def _end_s(self, stream: int) -> float:
        if stream not in self._ends_s:
            query = "SELECT max(end_s) FROM seen WHERE stream = ?"
            (end_s,) = self._sql.execute(query, [stream]).fetchone()
            self._ends_s[stream] = -math.inf if end_s is None else end_s
        return self._ends_s[stream]

    def overlapping(self, stream: int, start_s: float, end_s: float) -> list[Fingerprint]:
        found = self._recent[stream].overlapping(start_s, end_s) if stream in self._recent else []
        if start_s >= self._end_s(stream):
            return found
        rows = self._sql.execute(
            f"SELECT {_COLUMNS} FROM seen "
            "WHERE stream = ? AND end_s > ? AND end_s < ? AND start_s < ?",
            [stream, start_s, end_s + LONGEST_S + 20, end_s],
        )
        return [*map(_fingerprint, rows), *found]

    def save(self, unsaved: Sequence[Fingerprint], *, fold: bool = True) -> Saving:
        """Inside a transaction. Pass the result to `saved` once that is committed."""
        live = [one for one in unsaved if not one.imported]
        self._put([one for one in unsaved if one.imported])
        if not (
            fold
            or self._journal_rows >= _JOURNAL_ROWS
            or self._journal_fingerprints >= _JOURNAL_FINGERPRINTS
            or self._journal_bytes >= DENSE_BYTES // 4
        ):
            if live:
                self._sql.execute("INSERT INTO seen_journal VALUES (NULL, ?)", [_journal_row(live)])
            return Saving(self._dense_bytes, live)
        streams = {stream: list(own) for stream, own in self._recent.items()}
        for one in live:
            streams.setdefault(one.stream, []).append(one)
        size = self._dense_bytes + self._put([f for own in streams.values() for f in _joined(own)])
        if self._recent:
            self._sql.execute("DELETE FROM seen_journal")
        while size > DENSE_BYTES and (freed := self._thin()):
            size -= freed
        return Saving(size, None)

    def _put(self, fingerprints: Sequence[Fingerprint]) -> int:
        """Returns the bytes that they take."""
        rows = list(map(_row, fingerprints))
        self._rows.put(rows)
        for one in fingerprints:
            self._ends_s.pop(one.stream, None)
        return sum(len(row[-2]) + _ROW_BYTES for row in rows)

    def saved(self, saving: Saving) -> None:
        self._dense_bytes = saving.dense_bytes
        if saving.journalled is None:
            self._recent = {}
            self._journal_rows = self._journal_fingerprints = self._journal_bytes = 0
        else:
            self._note(saving.journalled)

    def _thin(self) -> int:
        """Replace the oldest dense ones by a few sparse ones, and return the bytes freed."""
        runs: dict[int, list[list[Fingerprint]]] = {}
        freed = last_id = 0
        cursor = self._sql.execute(
            f"SELECT id, {_COLUMNS} FROM seen WHERE offsets IS NULL ORDER BY id"
        )
        for count, (last_id, *row) in enumerate(cursor):  # noqa: B007
            fingerprint = _fingerprint(row)
            own = runs.setdefault(fingerprint.stream, [])
            if own and _continues(own[-1], fingerprint):
                own[-1].append(fingerprint)
            else:
                own.append([fingerprint])
            freed += len(row[-2]) + _ROW_BYTES
            if freed > DENSE_BYTES // 16 or count >= _THIN_ROWS * len(runs):
                break
        cursor.close()
        self._sql.execute("DELETE FROM seen WHERE offsets IS NULL AND id <= ?", [last_id])
        for own in runs.values():
            for run in own:
                self._put([self._with_earlier(Fingerprint.thinned(run))])
        return freed

    def _with_earlier(self, thinned: Fingerprint) -> Fingerprint:
        """Takes in the row that it goes on from, or many streams would leave many short rows."""
        row = self._sql.execute(
            f"SELECT id, {_COLUMNS} FROM seen INDEXED BY seen_by_time WHERE stream = ?1 "
            "AND end_s BETWEEN ?2 - ?3 AND ?2 + ?3 AND offsets NOT NULL ORDER BY id DESC",
            [thinned.stream, thinned.start_s, JITTER_S],
        ).fetchone()
        if row is None or not _continues([earlier := _fingerprint(row[1:])], thinned):
            return thinned
        self._sql.execute("DELETE FROM seen WHERE id = ?", row[:1])
        return earlier.followed_by(thinned)


def _continues(run: list[Fingerprint], fingerprint: Fingerprint) -> bool:
    start_s = run[0].start_s
    fits = start_s <= fingerprint.start_s < fingerprint.end_s <= start_s + LONGEST_S
    return fits and run[-1].leads_to(fingerprint, max(JITTER_S, 0.5 / fingerprint.rate_hz))
