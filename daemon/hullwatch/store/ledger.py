"""Reads and writes the record, the audit trail and the log."""

from __future__ import annotations

import contextlib
import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from hullwatch.monitor.observer import Entry
from hullwatch.record.corrected_statistics import corrected_statistics
from hullwatch.record.corrections import Correction
from hullwatch.record.derived import CYCLE_SUMS
from hullwatch.record.record import Record
from hullwatch.seaway.conditions import Condition
from hullwatch.store import codec, residues, states
from hullwatch.store.compression import (
    decode_entry,
    decode_sums,
    deflated,
    deflated_if_worth_it,
    encode_entry,
    encode_sums,
    inflated,
    patched,
)
from hullwatch.store.keys import cell_of, condition_key
from hullwatch.store.past import StoredPast, sums_row


class AuditLine(NamedTuple):
    t_s: float
    action: str
    subject: str
    text: str
    author: str = ""
    note: str = ""


def audit_checksum(row: Sequence[Any]) -> int:
    return zlib.crc32(json.dumps([float(row[0]), *row[1:]]).encode())


class Ledger:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.sql = connection
        self.past = StoredPast(connection)

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        self.sql.execute("BEGIN IMMEDIATE")
        with self.sql:
            yield

    def _stored_state(self, key: str) -> bytes | None:
        row = self.sql.execute("SELECT value FROM state WHERE key = ?", [key]).fetchone()
        return row[0] if row else None

    def state(self, key: str, default: Any = None) -> Any:
        stored = self._stored_state(key)
        return default if stored is None else inflated(stored)

    def set_state(self, key: str, value: Any) -> None:
        """Bytes are taken to be encoded already."""
        encoded = value if isinstance(value, bytes) else codec.encode(value)
        stored = self._stored_state(key)
        self.sql.execute(
            "INSERT INTO state VALUES (?1, ?2) ON CONFLICT (key) DO UPDATE SET value = ?2",
            [key, (stored and patched(encoded, stored)) or deflated_if_worth_it(encoded)],
        )

    def _counting(self) -> Any:
        saved = self.state("counting")
        return saved and residues.restored(saved, self.state("residues", {}))

    def load(self) -> Record:
        record = Record(past=self.past)
        roster, counting = self.state("roster"), self._counting()
        for key, sums in self.sql.execute("SELECT condition, sums FROM cells"):
            record.cells[Condition(*json.loads(key))] = decode_sums(sums)
        if not (roster or counting or record.cells):
            return record
        if not (roster and counting and counting["cells"] == len(record.cells)):
            raise codec.DamagedError("a part of the record is missing")
        states.restore_roster(record, roster)
        record.corrections = self.corrections()
        for name, cell, sums in self.sql.execute("SELECT name, cell, sums FROM sums"):
            table, key = record.sums_at((name, cell_of(json.loads(cell))))
            table[key] = decode_sums(sums)
        states.restore_counting(record, counting)
        (last,) = self.sql.execute("SELECT max(number) FROM intervals").fetchone()
        if (last or 0) != record.last_interval or len(record.corrections) != counting.get(
            "corrections", 0
        ):
            raise codec.DamagedError("a part of the record is missing")
        record.fit_rows()
        return record

    def ranges_only(self) -> Record:
        """A record with no more than its histograms need, which an old ledger opens as fast."""
        record = Record(past=self.past)
        if counting := self._counting():
            states.restore_counting(record, counting)
        return record

    def save(self, record: Record) -> None:
        """Once the transaction is committed, the caller tells the record that it is saved."""
        unsaved, sql = record.unsaved, self.sql
        if unsaved.roster:
            self.set_state("roster", states.roster_of(record))
        counting, base = residues.shortened(states.counting_of(record), self.state("residues", {}))
        self.set_state("counting", counting)
        if base is not None:
            self.set_state("residues", base)
        for number, interval in record.held.unsaved.items():
            self.past.save_interval(interval, is_open=number in record.held.open)
        for key in unsaved.sums:
            table, own = record.sums_at(key)
            if key[0] == CYCLE_SUMS:
                query = "INSERT INTO cells VALUES (?, ?) ON CONFLICT (condition)"
                row: Sequence[str] = [condition_key(own)]
            else:
                query, row = (
                    "INSERT INTO sums VALUES (?, ?, ?) ON CONFLICT (name, cell)",
                    sums_row(key),
                )
            sql.execute(
                f"{query} DO UPDATE SET sums = excluded.sums", [*row, encode_sums(table[own])]
            )
        for key, remainder in unsaved.remainders.items():
            sql.execute(
                "REPLACE INTO remainders VALUES (?, ?, ?)", [*sums_row(key), deflated(remainder, 1)]
            )
        for number in unsaved.corrections:
            data = codec.encode(asdict(record.corrections[number]))
            sql.execute("REPLACE INTO corrections VALUES (?, ?)", [number, data])
        self.past.add_moves(unsaved.moves)
        self.past.add_ranges(unsaved.ranges)

    def erase(self) -> None:
        tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
        for (table,) in self.sql.execute(tables).fetchall():
            self.sql.execute(f"DELETE FROM {table}")

    def corrections(self) -> dict[int, Correction]:
        rows = self.sql.execute("SELECT number, data FROM corrections ORDER BY number")
        return {number: Correction(**codec.decode(data)) for number, data in rows}

    def add_audit(self, lines: Iterable[AuditLine]) -> None:
        rows = ([*line, audit_checksum(line)] for line in lines)
        self.sql.executemany("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", rows)

    def numbered_audit(self) -> dict[int, AuditLine]:
        query = "SELECT id, t, action, subject, text, author, note FROM audit ORDER BY id"
        return {number: AuditLine(*row) for number, *row in self.sql.execute(query)}

    def audit(self) -> list[AuditLine]:
        return list(self.numbered_audit().values())

    def last_audit_number(self) -> int:
        return self.sql.execute("SELECT max(id) FROM audit").fetchone()[0] or 0

    def _last_number(self, kind: str) -> int:
        query = "SELECT max(number) FROM log WHERE kind = ?"
        return self.sql.execute(query, [kind]).fetchone()[0] or 0

    def add_entries(self, entries: Iterable[Entry], kept: Mapping[str, int]) -> None:
        for kind, t_s, data in entries:
            number = self._last_number(kind) + 1
            row = [kind, number, t_s, encode_entry(data)]
            self.sql.execute("INSERT INTO log VALUES (?, ?, ?, ?)", row)
            oldest = number - kept.get(kind, number)
            self.sql.execute("DELETE FROM log WHERE kind = ? AND number <= ?", [kind, oldest])

    def entries(self, kind: str, latest: int = -1, since_s: float | None = None) -> list[Entry]:
        """The latest ones written, oldest first; all that are kept by default."""
        query = "SELECT t, data FROM log WHERE kind = ?1 ORDER BY number DESC LIMIT ?2"
        if since_s is not None:
            query = "SELECT t, data FROM log WHERE kind = ?1 AND t >= ?3 ORDER BY t DESC LIMIT ?2"
        rows = self.sql.execute(query, [kind, latest, since_s][: 2 + (since_s is not None)])
        return [Entry(kind, t_s, decode_entry(data)) for t_s, data in rows][::-1]

    def numbered_entries(self, kind: str) -> Iterator[tuple[int, float, dict[str, Any]]]:
        """The newest first."""
        query = "SELECT number, t, data FROM log WHERE kind = ? ORDER BY number DESC"
        return ((n, t_s, decode_entry(data)) for n, t_s, data in self.sql.execute(query, [kind]))

    def entry(self, kind: str, number: int) -> dict[str, Any]:
        query = "SELECT data FROM log WHERE kind = ? AND number = ?"
        return dict(decode_entry(self.sql.execute(query, [kind, number]).fetchone()[0]))

    def rewrite_entries(self, rows: Iterable[tuple[str, int, bytes]]) -> None:
        self.sql.executemany("UPDATE log SET data = ?3 WHERE kind = ?1 AND number = ?2", rows)

    def statistics(self, period: str, latest: int = -1) -> Iterator[Entry]:
        """Of "5min" or "30min", oldest first, as they stand under the corrections."""
        corrections, length_s = self.corrections().values(), 60.0 * int(period.removesuffix("min"))
        query = (
            "SELECT t, data FROM log WHERE kind = ?1 AND t >= coalesce((SELECT t FROM log "
            "WHERE kind = ?1 AND ?2 > 0 ORDER BY t DESC LIMIT 1 OFFSET ?2 - 1), -1e300) "
            "ORDER BY t, number"
        )
        kind = f"statistics-{period}"
        for t_s, rows in groupby(self.sql.execute(query, [kind, latest]), lambda row: row[0]):
            # A backlog has an interval written again, and the later entry includes the earlier.
            found, given = [], np.zeros(0, np.int64)
            for data in reversed([decode_entry(data) for _, data in rows]):
                data = corrected_statistics(data, t_s, length_s, corrections)
                new = ~np.isin(data["gauges"], given)
                found.append(
                    {
                        key: values[new]
                        for key, values in data.items()
                        if np.shape(values) == new.shape
                    }
                )
                given = np.r_[given, data["gauges"]]
            keys = [key for key in found[0] if all(key in one for one in found)]
            yield Entry(
                kind, t_s, {key: np.concatenate([one[key] for one in found]) for key in keys}
            )

    def spread_entries(self, kind: str, count: int) -> list[Entry]:
        """At most `count`, evenly from the first to the last, in a time that no age lengthens."""
        query = "SELECT min(number) FROM log WHERE kind = ?"
        first = self.sql.execute(query, [kind]).fetchone()[0] or 0
        numbers = np.unique(np.linspace(first, self._last_number(kind), count).round()).tolist()
        query = "SELECT t, data FROM log WHERE kind = ? AND number = ?"
        rows = (row for number in numbers for row in self.sql.execute(query, [kind, number]))
        return [Entry(kind, t_s, decode_entry(data)) for t_s, data in rows]
