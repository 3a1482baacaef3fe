"""What a turn, a veering sea, shelter or a crane does to sound gauges, against faults like it."""

import numpy as np
import pytest

from hullwatch_drivers import ConditionReport
from support.hulls import START_S, Hull, gauge_alerts, true_damage


def slow_hull(gauges, seed):
    return Hull(gauges, rate_hz=2.0, seed=seed, local=0.07, whipping_hz=0.7)


def turning(hull, minutes, legs_deg):
    """Legs of equal length, with turns of two minutes."""
    ends = np.linspace(0, minutes, len(legs_deg) + 1)[1:-1]
    times = np.r_[0, np.add.outer(ends, [0, 2]).ravel()]
    headings = np.interp(hull.minutes(minutes), times, np.repeat(legs_deg, 2)[:-1])
    return hull.sail(minutes, off_bow_deg=headings)


@pytest.mark.parametrize("seed", [7, 11])
def test_a_sea_that_veers_onto_a_side_shell_is_no_fault(tmp_path, seed):
    hull = slow_hull(4, seed)
    headings = np.interp(hull.minutes(130), [35, 130], [-10, 70])
    stress = hull.sail(130, off_bow_deg=headings)
    stress[:, 0] += hull.side_shell(130, off_bow_deg=headings)
    assert not gauge_alerts(hull.replay(tmp_path, stress))


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_half_gain_that_begins_in_a_turn_is_named_among_four_gauges(tmp_path, seed):
    hull = slow_hull(4, seed)
    stress = turning(hull, 100, [10, 100, -70, 40])
    status = hull.replay(tmp_path, hull.spoil(stress, 1, "gain", 76))
    assert list(gauge_alerts(status)) == ["g1"]
    assert status["details"]["g1"]["damage"] == pytest.approx(true_damage(stress[:, 1]), rel=0.2)


@pytest.mark.parametrize("seed", [3, 4, 5])
def test_two_of_three_gauges_that_take_each_others_levels_are_swapped(tmp_path, seed):
    hull = slow_hull(3, seed)
    alerts = gauge_alerts(hull.replay(tmp_path, hull.spoil(hull.sail(45), 1, "swapped", 38)))
    assert "swapped with g0" in alerts["g1"] and "swapped with g1" in alerts["g0"]


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_waves_fade_behind_a_breakwater_and_stop_at_once_with_a_fault(tmp_path, seed):
    hull = slow_hull(3, seed)
    report = ConditionReport(START_S, "test", stale_after_s=1e4, hs_m=3.0, speed_kn=8.0)
    for fade_minutes, alerts in ((2, 0), (0.001, 3)):
        sea = np.interp(hull.minutes(35), [25, 25 + fade_minutes], [1, 0.02])
        assert len(gauge_alerts(hull.replay(tmp_path, hull.sail(35, sea), [report]))) == alerts


def test_a_load_that_comes_and_goes_is_no_drift(tmp_path):
    hull = slow_hull(6, 1)
    stress, minutes = hull.sail(45), hull.minutes(45)
    stress[:, 2] += np.convolve(60 * (minutes > 30) * (minutes % 5 < 2), np.ones(12) / 12, "same")
    assert not hull.replay(tmp_path, stress)["gauges"]["g2"]["faults"]["drift"]


@pytest.mark.parametrize("seconds", [8, 40, 300])
def test_a_single_dropout_under_the_loggers_noise_is_named(tmp_path, seconds):
    hull = Hull(gauges=1, rate_hz=20.0, seed=6, filter_hz=2.5, step_mpa=0.07)
    stress = hull.sail(25)
    spoilt = stress.copy()
    spoilt[18_100 : 18_100 + 20 * seconds] = 0.0
    status = hull.replay(tmp_path, hull.logged(spoilt))
    assert "drops out" in gauge_alerts(status)["g0"]
    truth = true_damage(hull.logged(stress)[:, 0])
    assert status["details"]["g0"]["damage"] == pytest.approx(truth, rel=0.2)
