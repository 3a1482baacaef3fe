"""The ledger as CSV files."""

from __future__ import annotations

import csv
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from hullwatch.fatigue.histogram import LOWER_EDGES_MPA
from hullwatch.fatigue.miner import CYCLES, LOWER, SECONDS, UPPER
from hullwatch.monitor.history import DAILY
from hullwatch.monitor.status import detail_document
from hullwatch.quantities import iso_time
from hullwatch.record.ranges import histograms_of
from hullwatch.record.sea_numbers import NAMES, SEA_STATE
from hullwatch.seaway.conditions import Condition, condition_order
from hullwatch.store.reports import ReportLog
from hullwatch.studies.survey import Survey
from hullwatch_drivers.payloads import CONDITION_KEYS, condition_columns

Rows = Iterator[Sequence[Any]]


def spreadsheet_cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@"):
        return f"'{value}"
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _labels(survey: Survey) -> list[tuple[str, str]]:
    return [
        (
            e.name,
            f"repaired {iso_time(round(e.repaired_s))}"
            if e.repaired_s
            else "in use"
            if e.active
            else "removed",
        )
        for e in survey.record.details
    ]


def _details(survey: Survey) -> Rows:
    for row, label in enumerate(_labels(survey)):
        document = dict(detail_document(survey.record, survey.assessment, row))
        del document["unmeasured_conditions"]
        if row == 0:
            yield ["detail", "state", *document]
        yield [*label, *document.values()]


def _cells(survey: Survey) -> Rows:
    yield ["detail", "state", *Condition._fields, "seconds", "cycles", "damage"]
    conditions = sorted(survey.record.cells, key=condition_order)
    for row, label in enumerate(_labels(survey)):
        for condition in conditions:
            sums = survey.record.cells[condition][row].tolist()
            if any(sums):
                yield [*label, *condition, sums[SECONDS], sums[CYCLES], sums[UPPER] + sums[LOWER]]


def _histograms(survey: Survey) -> Rows:
    """Ranges are before the SCF. The residue's half cycles come last, with no bin or condition."""
    columns = ("range_from_mpa", "range_to_mpa", "mean_range_mpa", "cycles")
    yield ["detail", "state", *Condition._fields, *columns]
    edges = np.append(LOWER_EDGES_MPA, math.inf)
    for row, label in enumerate(_labels(survey)):
        for condition, bins in histograms_of(survey.record, row).items():
            table = edges[bins.keys], edges[bins.keys + 1], bins.mean_range_mpa, bins.cycles
            yield from ([*label, *condition, *line] for line in np.transpose(table).tolist())
        for owners, ranges_mpa, counts in survey.record.open_cycles():
            for line in np.transpose([ranges_mpa, counts])[owners == row].tolist():
                yield [*label, *Condition(), None, None, *line]


def _history(survey: Survey) -> Rows:
    columns = ("damage", "measured_damage", "monitored_s", "beta")
    yield ["t", "detail", "state", *columns]
    labels = _labels(survey)
    for entry in survey.ledger.entries(DAILY):
        table = np.transpose([entry.data[column] for column in columns]).tolist()
        for label, line in zip(labels, table, strict=False):
            yield [iso_time(round(entry.t_s)), *label, *(float(f"{x:.7g}") for x in line)]


def _audit(survey: Survey) -> Rows:
    yield ["t", "action", "subject", "text", "author", "note", "number"]
    for number, line in survey.ledger.numbered_audit().items():
        yield [iso_time(round(line.t_s)), *line[1:], number]


def _conditions(survey: Survey) -> Rows:
    """As `replay --conditions` reads them, to go with the raw recorder's files."""
    log = ReportLog(survey.ledger.sql)
    found = (key for report in log for key in condition_columns(report))
    keys = list(dict.fromkeys([*CONDITION_KEYS[:9], "origin", *CONDITION_KEYS[9:], *found]))

    def row(t_s: float, origin: str, values: Mapping[str, Any]) -> list[Any]:
        return list(map({**values, "t": iso_time(t_s), "origin": origin}.get, keys))

    yield keys
    ends_s: dict[str, float] = {}
    for report in log:
        # A row with no values marks where a report went stale.
        if (end_s := ends_s.get(report.origin, math.inf)) < report.t_s:
            yield row(end_s, report.origin, {})
        ends_s[report.origin] = report.t_s + report.stale_after_s
        yield row(report.t_s, report.origin, condition_columns(report))
    yield from (row(end_s, origin, {}) for origin, end_s in ends_s.items())


def _intervals(survey: Survey) -> Rows:
    """A row for each detail in each part of an interval: as corrected, and as it was counted."""
    record, labels = survey.record, _labels(survey)
    sums = ("seconds", "cycles", "damage", "stress_factor", "counted_seconds", "counted_damage")
    yield ["interval", "start", "end", "detail", "state", *NAMES, "mode", *sums]
    valuation = record.valuation
    intervals = record.held.overlapping(record.past, -math.inf, math.inf)
    for one in chain(record.past.opening_balance(), intervals):
        valued, counted = valuation.of(one), one.sums * valuation.scales[: len(one.sums)]
        head = one.number, iso_time(round(one.start_s, 3)), iso_time(round(one.end_s, 3))
        for share, (condition, _), numbers in one.parts:
            sea = [*numbers.tolist(), condition.mode]
            sea[SEA_STATE] = condition.sea_state
            now, then = (valued.sums * share).tolist(), (counted * share).tolist()
            for label, new, old, factor in zip(
                labels, now, then, valued.detail_factors.tolist(), strict=False
            ):
                if any(old):
                    corrected = new[SECONDS], new[CYCLES], new[UPPER] + new[LOWER], factor
                    yield [*head, *label, *sea, *corrected, old[SECONDS], old[UPPER] + old[LOWER]]


def _statistics(survey: Survey) -> Rows:
    """In each gauge's or sensor's own unit."""
    keys: tuple[str, ...] = (
        "seconds",
        "mean",
        "deviation",
        "min",
        "max",
        "peak_to_peak",
        "wave_rms",
    )
    keys += ("vibration_rms", "zero_crossing_s")
    yield ["start", "period", "gauge", *keys]
    for period in ("30min", "5min"):
        for _, start_s, data in survey.ledger.statistics(period):
            rows = np.transpose([data[key] for key in keys]).tolist()
            for gauge, row in zip(data["gauges"].tolist(), rows, strict=True):
                name = survey.record.gauges[gauge].name
                yield [iso_time(start_s), period, name, *(float(f"{x:.7g}") for x in row)]


def _alarms(survey: Survey) -> Rows:
    keys = ("event", "id", "priority", "state", "title", "text")
    yield ["t", *keys]
    for _, t_s, data in survey.ledger.entries("alarm"):
        yield [iso_time(round(t_s, 3)), *(data[key] for key in keys)]


_TABLES: dict[str, Callable[[Survey], Rows]] = {
    "details": _details,
    "damage-by-condition": _cells,
    "histograms": _histograms,
    "history": _history,
    "audit": _audit,
    "conditions": _conditions,
    "intervals": _intervals,
    "statistics": _statistics,
    "alarms": _alarms,
}


def export_csv(survey: Survey, folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{name}.csv" for name in _TABLES]
    for path, rows in zip(paths, _TABLES.values(), strict=True):
        # The byte-order mark makes a spreadsheet read names as UTF-8.
        with path.open("w", newline="", encoding="utf-8-sig") as file:
            csv.writer(file).writerows(map(spreadsheet_cell, row) for row in rows(survey))
    return paths
