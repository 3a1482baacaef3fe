"""What a turn, a veering sea, shelter or a crane does to sound gauges, against faults like it."""

import numpy as np
import pytest

from hullwatch.service import imports
from hullwatch.settings.ship import load_ship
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


def test_half_gain_that_a_turn_might_explain_is_shown_as_in_doubt(tmp_path):
    hull = slow_hull(4, 7)
    spoilt = hull.spoil(turning(hull, 100, [10, 100, -70, 40]), 1, "gain", 76)
    gauge = hull.replay(tmp_path, spoilt)["gauges"]["g1"]
    assert (gauge["cross_checked"], gauge["not_cross_checked"]) == (False, "in doubt")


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


def test_the_level_that_a_storm_gives_a_side_shell_is_no_drift(tmp_path):
    hull = slow_hull(6, 1)
    sea = np.interp(hull.minutes(70), [35, 50], [0.5, 12])
    stress = hull.sail(70, sea, 90)
    stress[:, 0] += 0.6 * hull.side_shell(70, sea, 90)
    assert not gauge_alerts(hull.replay(tmp_path, stress))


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


@pytest.mark.parametrize("rate_hz", [20.0, 100.0])
def test_dropouts_of_a_twentieth_of_a_second_ahead_of_the_loggers_filter(tmp_path, rate_hz):
    hull = Hull(gauges=1, rate_hz=rate_hz, seed=6, filter_hz=0.4 * rate_hz, step_mpa=0.05)
    stress = hull.sail(15)
    status = hull.replay(tmp_path, hull.logged(hull.spoil(stress, 0, "dropouts", 8, 0.05)))
    assert "drops out" in gauge_alerts(status)["g0"]
    truth = true_damage(hull.logged(stress)[:, 0])
    assert status["details"]["g0"]["damage"] == pytest.approx(truth, rel=0.2)


def test_slams_that_grow_with_their_crests_are_no_dropouts(tmp_path):
    hull = Hull(gauges=1, rate_hz=20.0, seed=6)
    stress = hull.sail(25)
    waves = stress[:, 0] - hull.still_mpa
    for minute in range(5, 25):
        crest = 1200 * minute + waves[1200 * minute :][:1000].argmax()
        stress[crest : crest + 4, 0] -= 0.6 * (waves[crest] + 15) * np.array([0.5, 1, 0.7, 0.2])
    assert not gauge_alerts(hull.replay(tmp_path, stress))


def test_gauges_that_were_swapped_in_port_are_named_at_sea(tmp_path):
    hull = slow_hull(8, 2)
    stress = hull.sail(65, np.interp(hull.minutes(65), [35, 39, 55, 59], [1, 0, 0, 1]))
    alerts = gauge_alerts(hull.replay(tmp_path, hull.spoil(stress, 3, "swapped", 45)))
    assert sorted(alerts) == ["g2", "g3"] and "swapped with g3" in alerts["g2"]


def test_a_hum_that_wanders_through_the_waves_is_named(tmp_path):
    hull = Hull(gauges=6, seed=3)
    stress, t_s = hull.sail(45), 60 * hull.minutes(45)
    cycles = np.cumsum(0.5 + 0.15 * np.sin(t_s / 40) + 0.1 * np.sin(t_s / 13)) / hull.rate_hz
    stress[:, 2] += 12 * (t_s > 2100) * np.sin(2 * np.pi * cycles)
    assert "steady hum" in gauge_alerts(hull.replay(tmp_path, stress))["g2"]


def test_a_logger_is_judged_as_one_though_a_detail_joins_it_to_another(tmp_path):
    hull = slow_hull(6, 3)
    spoilt = hull.sail(45)
    for gauge in (3, 4, 5):
        spoilt = hull.spoil(spoilt, gauge, "gain", 35)
    details = {"both": {"gauges": {"g0": 0.5, "g3": 0.5}}}
    ship = load_ship(hull.ship_file(tmp_path, details=details))
    status = imports.replay(ship, hull.blocks(spoilt, 30.0, loggers=2), None)
    assert sorted(gauge_alerts(status)) == ["g3", "g4", "g5"]


def test_a_fading_gauge_does_not_stand_in_for_itself(tmp_path):
    hull = Hull(gauges=2, seed=3)
    stress = hull.sail(60, off_bow_deg=3)
    status = hull.replay(tmp_path, hull.spoil(stress, 1, "debonding", 31, 2.0), block_s=60.0)
    assert "g1" in gauge_alerts(status)
    assert status["details"]["g1"]["damage"] == pytest.approx(true_damage(stress[:, 1]), rel=0.1)
