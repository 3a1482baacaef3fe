"""Slow records of several hours, and corrections of them."""

import numpy as np
import pytest
import rainflow
from scipy import signal

from hullwatch.correcting import proposals
from hullwatch.correcting.correction import correct
from hullwatch.record.ranges import histogram_of, histograms_of
from hullwatch.settings.ship import load_ship
from hullwatch.studies.survey import surveying
from support.ships import blocks, engine_of, feed_long, write_ship

# On the hour.
START_S, RATE_HZ, HALF_HOUR_S = 1_767_225_600.0, 2.0, 1800
ROWS = int(HALF_HOUR_S * RATE_HZ)
# The screen and the cross-check would catch some of the faults that these tests need counted.
BELIEVED = {"unit": "MPa", "spike_mpa": None, "cross_check": False, "valid_range_mpa": 1e5}
DNV_D = "dnv-2016-D-air"


def near(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def waves(half_hours, seed=0, rms_mpa=10.0):
    sos = signal.butter(2, [0.08, 0.2], "band", fs=RATE_HZ, output="sos")
    x = signal.sosfilt(sos, np.random.default_rng(seed).normal(size=int(half_hours * ROWS)))
    return rms_mpa * x / x.std()


def damage_of(stress_mpa, curve="aluminium"):
    """By the `rainflow` package, and the curves' published constants."""
    ranges, counts = np.array(rainflow.count_cycles(stress_mpa)).T
    if curve == DNV_D:
        return (
            counts * np.where(ranges > 52.63, ranges**3 / 10**12.164, ranges**5 / 10**15.606)
        ).sum()
    return (counts * ranges**3).sum() / 10**11.07


def ship_in(folder, **settings):
    defaults = {"gauges": {"G": BELIEVED}, "filter": {"lowpass_hz": None}, "web": {}}
    storage = {"storage": {"raw_hours": 0}}
    return write_ship(folder, **defaults | storage | settings)


def slow_blocks(values, t0_s=START_S, names=("G",), seconds=300):
    return blocks(values, t0_s, int(seconds * RATE_HZ), names=names, rate_hz=RATE_HZ)


def sail(ship_file, values, t0_s=START_S, names=("G",), before=()):
    with engine_of(ship_file, t0_s) as engine:
        feed_long(engine, [*before, *slow_blocks(values, t0_s, names)])


def half_hours(first, last):
    return START_S + first * HALF_HOUR_S, START_S + last * HALF_HOUR_S


def run(ship_file, propose, **options):
    return correct(load_ship(ship_file), propose, **options)


def undo(ship_file, number=None):
    with surveying(load_ship(ship_file)) as survey:
        number = proposals.undoable(survey, number)
    return run(ship_file, proposals.undo(number))


def everything(ship_file):
    """All that rests on the record, as plain values that no clock moves."""
    with surveying(load_ship(ship_file)) as survey:
        record, ledger = survey.record, survey.ledger
        found = survey.assessor.assess(record.open_sums(), None)
        rows = range(len(record.details))
        return {
            "sums": found.sums.tolist(),
            "damage": found.damage.tolist(),
            "unmonitored_s": found.unmonitored_s.tolist(),
            "cells": {c: sums.tolist() for c, sums in record.cells.items() if sums.any()},
            "measures": {
                (name, cell): sums.tolist()
                for name, measure in record.measures.items()
                for cell, sums in measure.cells.items()
                if sums.any()
            },
            "ranges": [_listed(histogram_of(record, row)) for row in rows],
            "by condition": [
                {c: _listed(h) for c, h in histograms_of(record, row).items()} for row in rows
            ],
            "history": [e.data["damage"].tolist() for e in ledger.entries("history-recent")],
            "voyages": [e.data["cubes"].tolist() for e in ledger.entries("voyage")],
            "rates": survey.ledger.state("view rates"),
        }


def _listed(histogram):
    return [histogram.keys.tolist(), histogram.cycles.tolist(), histogram.total_mpa.tolist()]
