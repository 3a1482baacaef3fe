"""The tables that grow with time: intervals, their rebookings, and the histograms."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from hullwatch.fatigue.histogram import BIN_COUNT, LOWER_EDGES_MPA, Histogram
from hullwatch.quantities import Floats
from hullwatch.record.derived import padded
from hullwatch.record.intervals import INTERVAL_S, Interval, Part
from hullwatch.record.past import Move, Past, SumsKey
from hullwatch.record.sea_numbers import LAT, LON
from hullwatch.seaway.conditions import Condition
from hullwatch.store import codec
from hullwatch.store.compression import (
    deflated,
    deflated_if_worth_it,
    inflated,
    planes_of,
    table_of,
)
from hullwatch.store.interval_codec import (
    decode_interval,
    encode_interval,
    encode_rebooking,
)
from hullwatch.store.keys import ALL_CONDITIONS, cell_list, condition_key, condition_of

# Each commit adds its cycles to the journal, which is small. Now and then the journal is folded
# into the histograms, which are large.
_JOURNAL_ROWS = 900
_JOURNAL_BYTES = 8 * 2**20
# The opening balance has no start, so that no span of time finds it.
_OVERLAPPING = f"start_s > ?1 - {INTERVAL_S + 1} AND start_s < ?2 AND end_s > ?1"
_WHOLE = "SELECT i.data, r.data FROM intervals i LEFT JOIN rebookings r USING (number)"

# An interval's number, the position that it is booked at, and its rebooking or None.
RebookingRow = tuple[int, float | None, float | None, bytes | None]


def _packed(ranges: Histogram) -> bytes:
    return codec.encode([ranges.keys.astype("<u4"), ranges.cycles, ranges.total_mpa])


def _compressed(ranges: Histogram) -> bytes:
    """A fifth of the size, with each bin's mean range to seven digits."""
    steps = planes_of(np.diff(ranges.keys, prepend=0)[:, None], "<u2")
    above_mpa = ranges.mean_range_mpa - LOWER_EDGES_MPA[ranges.keys]
    return deflated(
        [steps, planes_of(ranges.cycles[:, None], "<f8"), planes_of(above_mpa[:, None], "<f4")]
    )


def _unpacked(data: bytes) -> Histogram:
    keys, cycles, sizes = inflated(data)
    if keys.ndim == 1:
        return Histogram(keys.astype(np.int64), cycles, sizes)
    keys, cycles = np.cumsum(table_of(keys, "<u2"), dtype=np.int64), table_of(cycles, "<f8").ravel()
    return Histogram(
        keys, cycles, cycles * (LOWER_EDGES_MPA[keys] + table_of(sizes, "<f4").ravel())
    )


def _position(parts: Iterable[Part]) -> tuple[float | None, float | None]:
    known = [part for part in parts if not np.isnan(part.numbers[[LAT, LON]]).any()]
    numbers = max(known, key=lambda part: part.share).numbers if known else None
    return (None, None) if numbers is None else (float(numbers[LAT]), float(numbers[LON]))


def rebooking_row(interval: Interval) -> RebookingRow:
    return interval.number, *_position(interval.parts), encode_rebooking(interval.rebooking)


def sums_row(key: SumsKey) -> tuple[str, str]:
    return key[0], json.dumps(cell_list(key[1]))


class StoredPast(Past):
    def __init__(self, sql: sqlite3.Connection) -> None:
        self._sql = sql
        # A study asks for each detail in turn. Any write forgets these.
        self._moves: dict[bool, dict[Move, Floats]] = {}
        self._recent: dict[str, Histogram] | None = None
        self._previewed: dict[int, bytes | None] = {}

    def interval(self, number: int) -> Interval | None:
        row = self._sql.execute(f"{_WHOLE} WHERE number = ?", [number]).fetchone()
        return decode_interval(row[0], self._previewed.get(number, row[1])) if row else None

    def preview(self, rows: Iterable[RebookingRow]) -> None:
        """Read on as if these were saved."""
        self._previewed |= {row[0]: row[-1] for row in rows}

    def _by_number(self, where: str, values: list[Any]) -> Iterator[Interval]:
        query = f"SELECT number FROM intervals INDEXED BY intervals_by_time WHERE {where}"
        numbers = sorted(number for (number,) in self._sql.execute(query, values))
        return filter(None, map(self.interval, numbers))

    def intervals(self, start_s: float, end_s: float, stride: int = 1) -> Iterator[Interval]:
        if stride > 1 and (start_s, end_s) == (-np.inf, np.inf):
            (last,) = self._sql.execute("SELECT max(number) FROM intervals").fetchone()
            found = filter(None, map(self.interval, range(stride, (last or 0) + 1, stride)))
            return (interval for interval in found if not interval.is_opening_balance)
        return self._by_number(f"{_OVERLAPPING} AND number % ?3 = 0", [start_s, end_s, stride])

    def opening_balance(self) -> Iterator[Interval]:
        return self._by_number("start_s IS NULL", [])

    def count(self, start_s: float, end_s: float) -> int:
        query = f"SELECT count(*) FROM intervals WHERE {_OVERLAPPING}"
        return int(self._sql.execute(query, [start_s, end_s]).fetchone()[0])

    def latest_s(self) -> float:
        (start_s,) = self._sql.execute("SELECT max(start_s) FROM intervals").fetchone()
        query = "SELECT max(end_s) FROM intervals WHERE start_s > ?"
        if start_s is None:
            return -np.inf
        return float(self._sql.execute(query, [start_s - INTERVAL_S]).fetchone()[0])

    def span_of(self, first: int, last: int) -> tuple[float, float] | None:
        query = (
            "SELECT min(start_s), max(end_s) FROM intervals INDEXED BY intervals_by_time "
            "WHERE start_s NOT NULL AND +number BETWEEN ? AND ?"
        )
        spans = [self._sql.execute(query, [first, last]).fetchone()]
        if (opening := next(self.opening_balance(), None)) and first <= opening.number <= last:
            spans.append((opening.start_s, opening.end_s))
        known = [span for span in spans if span[0] is not None]
        return (min(s for s, _ in known), max(e for _, e in known)) if known else None

    def track(self) -> Floats:
        """A row for each interval: its number, middle time, latitude and longitude, or NaN."""
        query = (
            "SELECT number, (start_s + end_s) / 2, coalesce(r.lat_deg, i.lat_deg), "
            "coalesce(r.lon_deg, i.lon_deg) FROM intervals i INDEXED BY intervals_by_time "
            "LEFT JOIN rebookings r USING (number) WHERE start_s NOT NULL"
        )
        return np.array(self._sql.execute(query).fetchall(), float).reshape(-1, 4)

    def save_interval(self, interval: Interval, *, is_open: bool) -> None:
        start_s = None if interval.is_opening_balance else interval.start_s
        row = [interval.number, start_s, interval.end_s, *_position([interval.counted_part])]
        found = self._sql.execute("SELECT data FROM intervals WHERE number = ?", row[:1]).fetchone()
        self._sql.execute(
            "INSERT INTO intervals VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (number) "
            "DO UPDATE SET start_s = ?2, end_s = ?3, lat_deg = ?4, lon_deg = ?5, data = ?6",
            [*row, encode_interval(interval, is_open=is_open, stored=found and found[0])],
        )
        if interval.rebooking:
            self.save_rebookings([rebooking_row(interval)])

    def save_rebookings(self, rows: Iterable[RebookingRow]) -> None:
        for row in rows:
            if row[-1] is None:
                self._sql.execute("DELETE FROM rebookings WHERE number = ?", row[:1])
            else:
                self._sql.execute("REPLACE INTO rebookings VALUES (?, ?, ?, ?)", row)

    def remainder(self, key: SumsKey) -> Floats | None:
        query = "SELECT sums FROM remainders WHERE name = ? AND cell = ?"
        row = self._sql.execute(query, sums_row(key)).fetchone()
        return inflated(row[0]) if row else None

    def moves(self, *, by_condition: bool) -> dict[Move, Floats]:
        if by_condition not in self._moves:
            sign = "<>" if by_condition else "="
            query = f"SELECT source, target, factor, counts FROM moves WHERE source {sign} ?"
            self._moves[by_condition] = {
                Move(condition_of(source), condition_of(target), factor): inflated(counts)
                for source, target, factor, counts in self._sql.execute(query, [ALL_CONDITIONS])
            }
        return self._moves[by_condition]

    def add_moves(self, moves: Mapping[Move, Floats]) -> None:
        where = "source = ? AND target = ? AND factor = ?"
        for (source, target, factor), counts in moves.items():
            self._moves.clear()
            key = [condition_key(source), condition_key(target), factor]
            for (data,) in self._sql.execute(
                f"SELECT counts FROM moves WHERE {where}", key
            ).fetchall():
                before = inflated(data)
                counts = padded(before, len(counts)) + padded(counts, len(before))
            if counts.any():
                self._sql.execute(
                    "REPLACE INTO moves VALUES (?, ?, ?, ?)", [*key, deflated(counts, 1)]
                )
            else:
                self._sql.execute(f"DELETE FROM moves WHERE {where}", key)

    def _journal(self) -> dict[str, Histogram]:
        if self._recent is None:
            parts: dict[str, list[Histogram]] = {}
            for key, bins in self._sql.execute("SELECT condition, bins FROM journal"):
                parts.setdefault(key, []).append(_unpacked(bins))
            merged = {key: Histogram.merged(found) for key, found in parts.items()}
            self._recent = merged | {ALL_CONDITIONS: Histogram.merged(merged.values())}
        return self._recent

    def counted_ranges(
        self, detail: int, *, by_condition: bool
    ) -> dict[Condition | None, Histogram]:
        sign, found = "<>" if by_condition else "=", {}
        query = f"SELECT condition, bins FROM histograms WHERE detail = ? AND condition {sign} ?"
        for key, bins in self._sql.execute(query, [detail, ALL_CONDITIONS]):
            found[key] = _unpacked(bins)
        if by_condition:
            recent = {k: h.part(detail) for k, h in self._journal().items() if k != ALL_CONDITIONS}
        else:
            rows = self._sql.execute("SELECT bins FROM journal")
            recent = {ALL_CONDITIONS: Histogram.merged(_unpacked(b).part(detail) for (b,) in rows)}
        for key, ranges in recent.items():
            found[key] = Histogram.merged(filter(None, [found.get(key), ranges]))
        return {condition_of(key): ranges for key, ranges in found.items() if len(ranges.keys)}

    def add_ranges(self, ranges: Mapping[Condition, Histogram]) -> None:
        self._recent = None
        self._sql.executemany(
            "INSERT INTO journal (condition, bins) VALUES (?, ?)",
            [
                (condition_key(condition), deflated_if_worth_it(_packed(own)))
                for condition, own in ranges.items()
                if len(own.keys)
            ],
        )
        query = "SELECT count(*), total(length(bins)) FROM journal"
        rows, size = self._sql.execute(query).fetchone()
        if rows >= _JOURNAL_ROWS or size >= _JOURNAL_BYTES:
            self.fold_journal()

    def fold_journal(self) -> None:
        query = "SELECT bins FROM histograms WHERE detail = ? AND condition = ?"
        journal, self._recent = self._journal(), None
        for key, ranges in journal.items():
            for detail in np.unique(ranges.keys // BIN_COUNT).tolist():
                stored = [_unpacked(bins) for (bins,) in self._sql.execute(query, [detail, key])]
                pack = _packed if key == ALL_CONDITIONS else _compressed
                total = pack(Histogram.merged([*stored, ranges.part(detail)]))
                self._sql.execute(
                    "INSERT INTO histograms VALUES (?, ?, ?) "
                    "ON CONFLICT (detail, condition) DO UPDATE SET bins = excluded.bins",
                    [detail, key, total],
                )
        self._sql.execute("DELETE FROM journal")
