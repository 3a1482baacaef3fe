"""From format 1, which kept sums alone, to format 2. Its past becomes an opening balance."""

from __future__ import annotations

import sqlite3
from typing import Any

import numpy as np

from hullwatch.quantities import Floats
from hullwatch.record.coarse_ranges import coarse_counts
from hullwatch.record.derived import MEASURE
from hullwatch.record.entries import Measure
from hullwatch.record.intervals import Interval
from hullwatch.record.ranges import histograms_of
from hullwatch.record.record import Record
from hullwatch.record.residue import Residue
from hullwatch.record.spans import Spans
from hullwatch.seaway.conditions import Condition
from hullwatch.store.ledger import Ledger, audit_checksum

_TABLES = """
CREATE TABLE intervals (
    number INTEGER PRIMARY KEY, start_s REAL, end_s REAL NOT NULL, lat_deg REAL, lon_deg REAL,
    data BLOB NOT NULL);
CREATE INDEX intervals_by_time ON intervals (start_s, end_s, lat_deg, lon_deg);
CREATE TABLE rebookings (
    number INTEGER PRIMARY KEY, lat_deg REAL, lon_deg REAL, data BLOB NOT NULL);
CREATE TABLE corrections (number INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE sums (
    name TEXT NOT NULL, cell TEXT NOT NULL, sums BLOB NOT NULL, PRIMARY KEY (name, cell));
CREATE TABLE remainders (
    name TEXT NOT NULL, cell TEXT NOT NULL, sums BLOB NOT NULL, PRIMARY KEY (name, cell));
CREATE TABLE moves (
    source TEXT NOT NULL, target TEXT NOT NULL, factor REAL NOT NULL, counts BLOB NOT NULL,
    PRIMARY KEY (source, target, factor));
CREATE TABLE seen_journal (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
ALTER TABLE audit ADD COLUMN crc INTEGER;
ALTER TABLE seen ADD COLUMN crc INTEGER;
ALTER TABLE reports ADD COLUMN crc INTEGER
"""
# The girder's columns in format 1: two counts of peaks and their squares, seconds, Hs², whipping
# and its squares, and energy.
_GIRDER_POWERS, _GIRDER_SWAPPED = (0, 0, 2, 2, 0, 0, 1, 2, 2), (1, 0, 3, 2, 4, 5, 6, 7, 8)
_HS_SQUARES = 5


def to_format_2(database: sqlite3.Connection) -> None:
    for statement in _TABLES.split(";"):
        database.execute(statement)
    ledger = Ledger(database)
    if ledger.state("roster") is None:
        return
    _add_checksums(database)
    record = ledger.load()
    _open_balance(record, ledger)
    ledger.save(record)


def _add_checksums(database: sqlite3.Connection) -> None:
    # Imported here, since fingerprints bring the compiler.
    from hullwatch.store import fingerprints, reports

    for table, columns, checksum in (
        ("audit", "t, action, subject, text, author, note", audit_checksum),
        (
            "seen",
            "stream, imported, start_s, end_s, rate_hz, prints, offsets",
            fingerprints.checksum,
        ),
        ("reports", "origin, t, report", reports.checksum),
    ):
        database.create_function("checksum", -1, lambda *row, of=checksum: of(row))
        database.execute(f"UPDATE {table} SET crc = checksum({columns})")


def _girder_sums(record: Record, saved: dict[str, Any]) -> dict[Condition, dict[str, Floats]]:
    found: dict[Condition, dict[str, Floats]] = {}
    for section in saved.get("sections", ()):
        name = f"girder {section['name']}"
        measure = Measure(dict(section["weights"]), _GIRDER_POWERS, _GIRDER_SWAPPED, (0, 1))
        record.measures[name] = measure
        for row, sums in zip(section["rows"], section["sums"], strict=True):
            condition, hs_squares = Condition(*saved["conditions"][row]), sums[_HS_SQUARES]
            sums = np.r_[sums, sums[:2].sum() * (hs_squares > 0), hs_squares, 0.0, 0.0, 0.0]
            sums[_HS_SQUARES] = 0.0
            found.setdefault(condition, {})[name] = sums
            measure.cells[condition, None] = sums
            record.unsaved.sums.add((MEASURE + name, (condition, None)))
    return found


def _open_balance(record: Record, ledger: Ledger) -> None:
    details, measures = (
        len(record.details),
        _girder_sums(record, ledger.state("observer girder", {})),
    )
    start_s, end_s = ledger.sql.execute("SELECT min(start_s), max(end_s) FROM seen").fetchone()
    intervals = {}
    for condition in record.cells | measures:
        record.held.last_number += 1
        interval = intervals[condition] = Interval.empty(
            record.last_interval, (condition, None), details
        )
        interval.spans, interval.is_opening_balance = Spans([start_s or 0.0, end_s or 1.0]), True
        interval.sums += record.cells.get(condition, 0.0) / record.valuation.scales
        interval.measures = measures.get(condition, {})
        record.held.unsaved[interval.number] = interval
    for detail in range(details):
        for counted, ranges in histograms_of(record, detail).items():
            intervals[counted].counts[detail] = coarse_counts(ranges, 1)[0]
    record.seal()
    last = intervals.get(Condition(*record.counting.get("condition", ())))
    for lane, state in record.counting.get("lanes", {}).items():
        stamps = np.full(len(state["points"]), last.number if last else record.last_interval)
        record.residues[lane] = Residue(state["depths"], state["points"], stamps)
