"""The parts of the record that are stored whole: its roster, and the state of the count."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from hullwatch.commands.inspections import Inspection
from hullwatch.fatigue.curves import Curve
from hullwatch.fatigue.miner import DamageRule
from hullwatch.record.entries import DetailEntry, GaugeEntry, Measure
from hullwatch.record.record import Record
from hullwatch.record.residue import Residue
from hullwatch.record.spans import Spans
from hullwatch.store.codec import DamagedError


def _fields(entry: Any) -> dict[str, Any]:
    """`asdict` copies every value, which takes seconds on a large ship."""
    return {name: getattr(entry, name) for name in entry.__dataclass_fields__}


def _weighted(entry: DetailEntry | Measure) -> dict[str, Any]:
    return _fields(entry) | {"weights": list(entry.weights.items())}


def _detail(entry: DetailEntry) -> dict[str, Any]:
    return _weighted(entry) | {"rule": _fields(entry.rule) | {"curve": _fields(entry.rule.curve)}}


def roster_of(record: Record) -> dict[str, Any]:
    return {
        "gauges": list(map(_fields, record.gauges)),
        "details": list(map(_detail, record.details)),
        "measures": {
            name: _weighted(replace(one, cells={})) for name, one in record.measures.items()
        },
        "inspections": list(map(asdict, record.inspections)),
    }


def restore_roster(record: Record, saved: dict[str, Any]) -> None:
    record.gauges = [GaugeEntry(**entry) for entry in saved["gauges"]]
    for entry in saved["details"]:
        rule = DamageRule(**entry["rule"] | {"curve": Curve(**entry["rule"]["curve"])})
        record.details.append(
            DetailEntry(**entry | {"rule": rule, "weights": dict(entry["weights"])})
        )
    for name, entry in saved.get("measures", {}).items():
        record.measures[name] = Measure(**entry | {"weights": dict(entry["weights"])})
    record.inspections = [Inspection(**entry) for entry in saved.get("inspections", ())]


def counting_of(record: Record) -> dict[str, Any]:
    held, stamps = record.held, {lane: one.intervals for lane, one in record.residues.items()}
    in_residues = (
        {n for one in stamps.values() for n in one.tolist()} if record.residue_factors else set()
    )
    return {
        "monitor": record.counting,
        "coverage": record.coverage.snapshot(),
        "cells": len(record.cells),
        "corrections": len(record.corrections),
        "numbers": [held.last_number, held.sealed_until, record.bookings, record.revision],
        "open": list(held.open),
        "stamps": {lane: numbers.astype("<u4") for lane, numbers in stamps.items()},
        "residue_factors": [
            [number, *_sparse(factors)]
            for number, factors in record.residue_factors.items()
            if number in in_residues
        ],
        "simulated": record.simulated.edges,
        "late": record.late.edges,
    }


def _sparse(factors: Any) -> list[Any]:
    """It is written at every commit, and most details share one factor."""
    values, counts = np.unique(factors, return_counts=True)
    others = np.flatnonzero(factors != (usual := values[counts.argmax()]))
    return [len(factors), usual, others.tolist(), factors[others].tolist()]


def restore_counting(record: Record, saved: dict[str, Any]) -> None:
    held, record.counting = record.held, saved["monitor"]
    record.coverage.restore(saved["coverage"])
    held.last_number, held.sealed_until, record.bookings, record.revision = saved.get(
        "numbers", [0] * 4
    )
    for number in saved.get("open", ()):
        if (interval := record.past.interval(number)) is None:
            raise DamagedError("an interval is missing")
        held.open[number] = interval
    for lane, stamps in saved.get("stamps", {}).items():
        state = record.counting["lanes"][lane]
        record.residues[lane] = Residue(state["depths"], state["points"], stamps.astype(np.int64))
    for number, count, usual, others, factors in saved.get("residue_factors", ()):
        record.residue_factors[number] = np.full(count, float(usual))
        record.residue_factors[number][others] = factors
    record.simulated, record.late = Spans(saved.get("simulated", ())), Spans(saved.get("late", ()))
