"""Brings a record into line with the ship file, and says what that changed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from hullwatch.commands.command import Change
from hullwatch.fatigue.histogram import Histogram
from hullwatch.fatigue.miner import CUBES, CYCLES, LOWER, UPPER, DamageRule
from hullwatch.record.derived import CYCLE_SUMS
from hullwatch.record.gains import gain_of
from hullwatch.record.inspection_dates import place_again
from hullwatch.record.lost_time import choose_partners
from hullwatch.record.ranges import histograms_of
from hullwatch.record.record import DetailEntry, GaugeEntry, Record
from hullwatch.record.restarts import close_residues, restart_gauges
from hullwatch.settings.gauges import GaugeSettings, SensorSettings
from hullwatch.settings.ship import Ship


def reconcile(record: Record, ship: Ship) -> list[Change]:
    is_new = not record.details
    changes = _reconcile_gauges(record, ship) + _reconcile_details(record, ship)
    choose_partners(record.details)
    record.fit_rows()
    reassessed = {change.subject for change in changes if change.action == "reassess"}
    place_again(record, [at for at, entry in enumerate(record.details) if entry.name in reassessed])
    if changes:
        record.seal()
        record.revision += 1
    if is_new:
        counts = " and ".join(
            f"{count} {noun}{'s' * (count != 1)}"
            for count, noun in ((len(ship.gauges), "gauge"), (len(ship.details), "detail"))
        )
        return [Change("start", ship.name, f"the ledger was started with {counts}")]
    return changes


def _match(
    kind: str,
    entries: Sequence[GaugeEntry | DetailEntry],
    former_names: Mapping[str, str | None],
    is_same: Callable[[str, int], bool],
    changes: list[Change],
) -> dict[str, int]:
    """The row of each name that has one: by `renamed_from`, by name, or as the sole look-alike."""
    living = [at for at, entry in enumerate(entries) if not getattr(entry, "repaired_s", None)]
    rows = {entries[at].name: at for at in sorted(living, key=lambda at: entries[at].active)}
    found: dict[str, int] = {}
    for name, former in former_names.items():
        # The key stays in the file, and must not act again when another takes the former name.
        done = name in rows and entries[rows[name]].former_name == former
        if former in rows and not done and rows[former] not in found.values():
            found[name] = rows[former]
    taken = set(found.values())
    found = {n: rows[n] for n in former_names if n in rows and rows[n] not in taken} | found
    gone = [row for row in set(rows.values()) - set(found.values()) if entries[row].active]
    alike = {n: [row for row in gone if is_same(n, row)] for n in former_names if n not in found}
    claims = [row for candidates in alike.values() for row in candidates]
    found |= {n: rows[0] for n, rows in alike.items() if len(rows) == 1 == claims.count(rows[0])}
    names = {row: name for name, row in found.items()}
    for row, entry in enumerate(entries):
        if row not in names and entry.active:
            changes.append(Change(f"remove {kind}", entry.name, "removed; its history is kept"))
        elif row in names and not entry.active:
            changes.append(Change(f"add {kind}", names[row], "back, with its history"))
        if names.get(row, entry.name) != entry.name:
            changes.append(Change(f"rename {kind}", names[row], f"renamed from {entry.name}"))
            entry.former_name = entry.name
        elif row in names:
            entry.former_name = former_names[names[row]] or entry.former_name
        entry.name, entry.active = names.get(row, entry.name), row in names
    changes += [Change(f"add {kind}", name, "added") for name in former_names if name not in found]
    return found


def _address(name: str, settings: GaugeSettings | SensorSettings) -> str:
    return f"{settings.logger or ''}/{settings.channel or name}".casefold()


def _calibration(settings: GaugeSettings | SensorSettings) -> str:
    keys = ("unit", "scale", "offset", "youngs_modulus_gpa", "bridge", "temperature")
    values = settings.model_dump(include=set(keys), exclude_none=True)
    values.get("temperature", {}).pop("sensor", None)
    return ", ".join(f"{key} {values[key]}" for key in keys if key in values)


def _reconcile_gauges(record: Record, ship: Ship) -> list[Change]:
    changes: list[Change] = []
    channels, restarted = ship.channels, []
    rows = _match(
        "gauge",
        record.gauges,
        {name: settings.renamed_from for name, settings in channels.items()},
        lambda name, row: record.gauges[row].address == _address(name, channels[name]),
        changes,
    )
    for name, settings in channels.items():
        address, calibration = _address(name, settings), _calibration(settings)
        if name not in rows:
            record.gauges.append(GaugeEntry(name, address, calibration, settings.renamed_from))
            continue
        entry = record.gauges[rows[name]]
        if entry.calibration != calibration:
            restarted.append(rows[name])
            gain, known = gain_of(entry.calibration), entry.earlier_gains[-1:] or [(0, 0.0)]
            is_strain = isinstance(settings, GaugeSettings)
            if is_strain and gain != gain_of(calibration) and record.last_interval > known[0][0]:
                entry.earlier_gains.append((record.last_interval, gain))
            text = f"from ({entry.calibration}) to ({calibration}); earlier cycles stay as counted"
            changes.append(Change("calibrate", name, f"{text}, and the zero is cleared"))
        # A gauge that takes its channel from its name has not moved by being renamed.
        follows_name = settings.channel is None and entry.address == _address(
            entry.former_name or "", settings
        )
        if entry.address != address and not follows_name:
            restarted.append(rows[name])
            text = f"now read from {address.lstrip('/')}, not {entry.address.lstrip('/')}"
            changes.append(Change("rewire", name, f"{text}; the zero is cleared"))
        entry.address, entry.calibration = address, calibration
    restart_gauges(record, restarted)
    return changes


def _reconcile_details(record: Record, ship: Ship) -> list[Change]:
    changes: list[Change] = []
    gauges = record.gauge_numbers
    weights = {
        name: {gauges[gauge]: weight for gauge, weight in settings.weights.items()}
        for name, settings in ship.details.items()
    }
    rows = _match(
        "detail",
        record.details,
        {name: settings.renamed_from for name, settings in ship.details.items()},
        lambda name, row: record.details[row].weights == weights[name],
        changes,
    )
    for name, row in rows.items():
        entry, rule = record.details[row], ship.details[name].rule
        if entry.weights != weights[name]:
            close_residues(record, [row])
            entry.earlier_weights.append((record.last_interval, list(entry.weights.items())))
            entry.weights = weights[name]
            text = f"now made from {ship.details[name].weights}; earlier cycles stay as counted"
            changes.append(Change("rewire", name, text))
        if entry.rule != rule:
            before = record.totals[row, UPPER : LOWER + 1].sum()
            life: int | None = row
            while life is not None:
                _reassess(record, life, rule)
                life = record.details[life].replaces
            after = sum(sums[row, UPPER : LOWER + 1].sum() for sums in record.cells.values())
            text = "reassessed from the histograms for a changed curve, SCF, thickness or gate"
            changes.append(Change("reassess", name, f"{text}: damage {before:.4g} to {after:.4g}"))
    for name in (name for name in ship.details if name not in rows):
        settings = ship.details[name]
        record.details.append(
            DetailEntry(name, weights[name], settings.rule, settings.renamed_from)
        )
    return changes


def _reassess(record: Record, row: int, rule: DamageRule) -> None:
    entry = record.details[row]
    old = entry.rule
    record.seal()
    entry.rule, entry.reassessed = rule, True
    # Scatter alone does not enter the sums.
    scatter = {"mean_shift": rule.curve.mean_shift, "sd_log_n": rule.curve.sd_log_n}
    if replace(old, curve=replace(old.curve, **scatter)) == rule:
        return
    record.unsaved.sums |= {(CYCLE_SUMS, (condition, None)) for condition in record.cells}
    before, ratio = record.totals[row].copy(), rule.factor / old.factor
    if old.is_scalable and rule.is_scalable and old.curve.m == rule.curve.m:
        scale = ratio**rule.curve.m * 10 ** (old.curve.log_a - rule.curve.log_a)
        for sums in record.cells.values():
            sums[row, UPPER] *= scale
            sums[row, CUBES] *= ratio**3
    else:
        histograms, nothing = histograms_of(record, row), Histogram.merged([])
        for condition, sums in record.cells.items():
            ranges = histograms.get(condition, nothing)
            sums[row, CYCLES:] = rule.sums(ranges.mean_range_mpa, ranges.cycles)[CYCLES:]
        after = sum(float(sums[row, UPPER : LOWER + 1].sum()) for sums in record.cells.values())
        damage = float(before[UPPER : LOWER + 1].sum())
        scale = after / damage if after and damage else 1.0
        entry.revalued_until = record.last_interval
    entry.damage_scale *= scale
    record.fit_rows()
