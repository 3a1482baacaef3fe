"""The report's chapters on the gauges: places, calibration, history and extremes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from hullwatch.commands.checks import CALIBRATION_CHECK, ZERO_CHECK
from hullwatch.page.html import Page
from hullwatch.page.ship_drawing import ship_drawing
from hullwatch.quantities import Floats
from hullwatch.record.gains import unanswered
from hullwatch.record.record import Record
from hullwatch.settings.gauges import GaugeSettings
from hullwatch.settings.places import gauge_place
from hullwatch.settings.valid_ranges import valid_ranges
from hullwatch.status.gauges import Gauge
from hullwatch.studies.report.audit_chapters import add_audit_lines
from hullwatch.studies.report.evidence import Evidence
from hullwatch.studies.report.logs import Extreme
from hullwatch.studies.report.verdict import gauge_trouble, over_limit
from hullwatch.studies.report.words import alike, day, listed, named, readable, when
from hullwatch_drivers.messages import EARLIEST_DATE_S

_GAUGE_ACTIONS = (
    *(f"{verb} gauge" for verb in ("add", "remove", "rename", "replace")),
    *("start", "calibrate", "rewire", "zero", "zero on loading", "declare sound", "rescale"),
    *(ZERO_CHECK, CALIBRATION_CHECK),
)
_MOST_HISTORY_LINES = 200
_NOT_CHECKED = {
    "learning": "no: still learning",
    "not predicted": "no: no others predict it",
    "in doubt": "no: it differs from the others, by a fault or by the heading",
    "switched off": "no: switched off",
}


def _calibration_text(gauge: GaugeSettings, largest_mpa: float) -> str:
    parts = [
        f"reading × {gauge.scale:g}"
        + f" {gauge.offset:+g}" * bool(gauge.offset)
        + f" in {gauge.unit}"
    ]
    if gauge.youngs_modulus_gpa:
        parts.append(f"E {gauge.youngs_modulus_gpa:g} GPa")
    for name, group in (("bridge", gauge.bridge), ("temperature", gauge.temperature)):
        if group:
            values = (f"{key} {value}" for key, value in group if value is not None)
            parts.append(f"{name}: {', '.join(values)}")
    screens = [f"over {largest_mpa:g} MPa"]
    screens += [f"spikes of {gauge.spike_mpa} MPa"] * bool(gauge.spike_mpa)
    screens += [f"frozen for {gauge.frozen_after_s} s"] * bool(gauge.frozen_after_s)
    return "; ".join([*parts, f"refused: {', '.join(screens)}"])


def _state(gauge: Gauge) -> tuple[str, str]:
    """In words, and as the drawing's level."""
    if why := gauge.get("suspect"):
        return f"suspect since {when(gauge.get('suspect_since_s'))}: {why}", "warning"
    if trouble := gauge_trouble(gauge):
        return trouble, "blind"
    return ("working" if gauge.get("state") == "ok" else "no live readings"), ""


def _add_places(page: Page, evidence: Evidence) -> None:
    ship, rows, levels = evidence.ship, [], {}
    for at, name in enumerate(ship.gauges, 1):
        gauge = evidence.status["gauges"][name]
        state, levels[name] = _state(gauge)
        unchecked = _NOT_CHECKED.get(gauge.get("not_cross_checked") or "", "no")
        unchecked = "no" if gauge.get("suspect") else unchecked
        place = gauge_place(ship, name) or "not given"
        rows.append(
            [str(at), name, place, state, "yes" if gauge.get("cross_checked") else unchecked]
        )
    page.drawing(
        ship_drawing(ship, {name: level for name, level in levels.items() if level}),
        "The gauges, by their numbers below; + where several share a mark. A diamond is suspect, "
        "and a struck ring silent or faulty. A dashed line: the height or side is not given. Only "
        "the length is to scale.",
    )
    judged = f" The states are those of {when(t_s)}." if (t_s := evidence.last_sample_s) else ""
    page.text(
        "A gauge that is not cross-checked has only the tests of its own signal, which miss a "
        f"wrong gain or a slow debonding.{judged}"
    )
    page.table(
        ["No.", "Gauge<", "Place<", "State<", "Cross-checked<"],
        rows,
        marks=["doubt" * bool(level) for level in levels.values()],
    )


def _calibrations(evidence: Evidence) -> Iterator[tuple[str, str]]:
    record, factors = evidence.record, dict[int, list[str]]()
    for change in unanswered(record):
        factors.setdefault(change.gauge, []).append(f"{change.factor:.3g}")
    numbers, largest_mpa = record.gauge_numbers, valid_ranges(evidence.ship)
    for name, gauge in evidence.ship.gauges.items():
        text = _calibration_text(gauge, largest_mpa[name])
        if own := factors.get(numbers[name]):
            text += (
                ". THE PAST WAS NOT COUNTED WITH THIS: it gives "
                f"{' and '.join(own)} times the stress that was counted. See the front page."
            )
        elif record.gauges[numbers[name]].earlier_gains:
            text += ". It was otherwise before: see the history below."
        yield name, readable(text)


def _last_dates(evidence: Evidence, actions: Iterable[str]) -> dict[str, float]:
    """By the gauge's present name. Only what was recorded: fitting a gauge is not a check."""
    dates, wanted = dict[str, float](), set(actions)
    for line in evidence.audit.values():
        former = line.text.removeprefix("renamed from ")
        if line.action in wanted:
            dates[line.subject] = line.t_s
        elif line.action == "replace gauge":
            dates.pop(line.subject, None)
        elif line.action == "rename gauge" and former in dates:
            dates[line.subject] = dates.pop(former)
    return dates


def _zeros(evidence: Evidence) -> Iterator[tuple[str, ...]]:
    numbers = evidence.record.gauge_numbers
    zero, calibration = (_last_dates(evidence, [a]) for a in (ZERO_CHECK, CALIBRATION_CHECK))
    zeroed = _last_dates(evidence, ["zero"])
    for name in evidence.ship.gauges:
        entry = evidence.record.gauges[numbers[name]]
        # Format 1 kept the date in the audit trail alone.
        zeroed_s = entry.zeroed_s or (zeroed.get(name) if entry.zero_mpa else None)
        dates = (
            day(t_s) if t_s else "none" for t_s in (zeroed_s, zero.get(name), calibration.get(name))
        )
        yield name, f"{entry.zero_mpa:+.1f}" if entry.zero_mpa else "0", *dates


def add_gauges(page: Page, evidence: Evidence) -> None:
    page.chapter("Gauges, calibration and zeros")
    _add_places(page, evidence)
    page.heading("Calibration, as the ship file has it now", 3)
    page.table(["Gauges", "Calibration and screening<"], alike(_calibrations(evidence)))
    page.heading("Zeros and checks", 3)
    page.text("A zero moves the stress that is shown and alarmed, and no fatigue figure.")
    page.table(
        ["Gauges", "Zero, MPa", "Zero set", "Last zero check", "Last calibration check"],
        alike(_zeros(evidence)),
    )
    page.heading("History", 3)
    for change in evidence.survey.changes:
        if change.action in _GAUGE_ACTIONS and change.action != "start":
            page.notice(readable(f"Not yet in the trail: {change.subject}: {change.text}."))
    numbers = [n for n, line in evidence.audit.items() if line.action in _GAUGE_ACTIONS]
    add_audit_lines(page, evidence, numbers, _MOST_HISTORY_LINES)


def _ends(form: str, values: Floats, digits: int) -> list[str]:
    if not len(known := values[~np.isnan(values)]):
        return []
    ends = dict.fromkeys(f"{end:.{digits}f}" for end in (known.min(), known.max()))
    return [form.format(" to ".join(ends))]


def sea_text(record: Record, extreme: Extreme) -> str:
    """All the seas of its period, since the moment within that is not kept."""
    # Stamps are not exact, and an interval that only touches the period is not of it.
    table = record.intervals(None, extreme.start_s + 1, extreme.end_s - 1)
    height = _ends("Hs {} m", table.hs_m, 1) or _ends("sea state {}", table.sea_state, 0)
    parts = (height or ["sea unknown"]) + _ends("Tp {} s", table.tp_s, 1)
    parts += _ends("{} kn", table.speed_kn, 0)
    headings = table.relative_heading_deg[~np.isnan(table.relative_heading_deg)]
    if degrees := sorted({round(heading) % 360 for heading in headings.tolist()}):
        parts.append(f"heading {listed([f'{deg}°' for deg in degrees], '/', 3)}")
    placed = np.flatnonzero(~np.isnan(table.lat_deg + table.lon_deg))
    for lat, lon in zip(table.lat_deg[placed[:1]], table.lon_deg[placed[:1]], strict=True):
        lon = (lon + 180) % 360 - 180
        parts.append(f"{abs(lat):.1f}°{'NS'[int(lat < 0)]} {abs(lon):.1f}°{'EW'[int(lon < 0)]}")
    return ", ".join(parts)


def _period(extreme: Extreme) -> str:
    if extreme.start_s < EARLIEST_DATE_S:
        return f"undated, minute {extreme.start_s / 60:.0f} to {extreme.end_s / 60:.0f}"
    return f"{when(extreme.start_s)} to {when(extreme.end_s)[-5:]}"


def add_extremes(page: Page, evidence: Evidence) -> None:
    page.chapter("Extremes")
    found, over = evidence.extremes, over_limit(evidence)
    if not found.of:
        return page.text("The ledger holds no stress statistics that stand.")
    since = f" since {when(found.since_s)}" * (found.since_s >= EARLIEST_DATE_S)
    page.text(
        f"The highest and lowest stress at each gauge{since}, without the "
        "SCF, as corrected, and without voided time. They come after any fatigue filter, so an "
        "alarm may quote more. A heading of 0° is head seas, and 90° seas from starboard."
    )
    if evidence.span_s and evidence.span_s[0] < found.since_s - 1800:
        page.notice("The record begins earlier, but the ledger has no statistics of that time.")
    if changed := {
        evidence.record.gauges[one.gauge].name: 0 for one in unanswered(evidence.record)
    }:
        page.notice(f"Counted with another calibration than the present: {named(list(changed))}.")
    if missing := [name for name in evidence.ship.gauges if name not in found.of]:
        page.notice(f"There are none for {named(missing)}.")
    rows, marks, seas = [], [], dict[tuple[float, float], str]()
    for name, both in found.of.items():
        limit_mpa = evidence.ship.gauges[name].stress_limit_mpa
        for side, one in zip(("highest", "lowest"), both, strict=True):
            if (span_s := (one.start_s, one.end_s)) not in seas:
                seas[span_s] = sea_text(evidence.record, one)
            share = abs(one.stress_mpa) / limit_mpa if limit_mpa else None
            rows.append(
                [
                    name,
                    side,
                    f"{one.stress_mpa:z.1f}",
                    "no limit" if share is None else f"{int(100 * share)}%",
                    _period(one),
                    seas[span_s],
                ]
            )
            marks.append("grave" * (name in over and (share or 0) >= 1))
    headings = ["Gauge", "Extreme<", "MPa", "Of limit", "Within, UTC", "Sea<"]
    return page.table(headings, rows, marks=marks)
