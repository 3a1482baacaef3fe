"""The half minutes hold the samples of their time, however the gauges come."""

import numpy as np
import pytest

from hullwatch.counting.cross_check.cutting import Cutters
from hullwatch.dsp.roughness import centred
from hullwatch.dsp.tones import without_tone

T0_S, RATE_HZ, ROWS = 1_800_000_000.0, 20.0, 600
STRESS = np.random.default_rng(0).normal(size=(4 * ROWS + 20, 5))
ALL = [0, 1, 2, 3, 4]


def cut(chunks):
    """By window and gauge: its samples, those before them, and whether it is whole."""
    cutters, found = Cutters(5), {}
    for start, stop, gauges, *rate_hz in chunks:
        values, t0_s = STRESS[start:stop, gauges], T0_S + start / RATE_HZ
        for window in cutters.windows(t0_s, *(rate_hz or [RATE_HZ]), np.array(gauges), values):
            for row, gauge in enumerate(window.gauges.tolist()):
                key = round((window.start_s - T0_S) / 30), gauge
                assert key not in found
                found[key] = window.values[row], window.before[row].copy(), window.whole[row]
    return found


def samples_of(number, gauge):
    return STRESS[max(number, 0) * ROWS : (number + 1) * ROWS, gauge]


@pytest.mark.parametrize("size", [7, 20, 1300])
def test_gauges_that_come_in_other_sets_each_time_keep_their_windows(size):
    random, chunks = np.random.default_rng(size), []
    for start in range(0, len(STRESS), size):
        sets = np.split(random.permutation(5), [random.integers(5)])
        chunks += [(start, start + size, gauges.tolist()) for gauges in sets if len(gauges)]
    found = cut(chunks)
    assert len(found) == 20
    for (number, gauge), (values, before, _) in found.items():
        np.testing.assert_array_equal(values, samples_of(number, gauge))
        np.testing.assert_array_equal(before, samples_of(number - 1, gauge))


@pytest.mark.parametrize(("lost", "rows"), [(100, 4), (100, 10), (590, 10), (600, 10)])
def test_a_lost_message_is_a_gap_in_its_own_gauge_alone(lost, rows):
    found = cut([(0, lost, ALL), (lost, lost + rows, [0, 1, 3, 4]), (lost + rows, 1300, ALL)])
    expected = STRESS.copy()
    expected[lost : lost + rows, 2] = np.nan
    assert len(found) == 10
    for (number, gauge), (values, _, whole) in found.items():
        np.testing.assert_array_equal(values, expected[number * ROWS :][:ROWS, gauge])
        assert whole


def test_a_gauge_that_stops_or_changes_its_rate_holds_no_other_up():
    found = cut([(0, 100, ALL), (100, 1300, [0, 1, 2]), (100, 700, [3], 10.0)])
    assert sorted(found) == [(number, gauge) for number in (0, 1) for gauge in range(4)]
    np.testing.assert_array_equal(found[1, 2][0], samples_of(1, 2))
    np.testing.assert_array_equal(found[1, 3][0], STRESS[350:650, 3])


def test_a_windows_figures_are_those_of_its_samples():
    (window,) = Cutters(5).windows(T0_S, RATE_HZ, np.arange(5), STRESS[:ROWS])
    curvature = np.abs(np.diff(STRESS[:ROWS], 2, axis=0))
    np.testing.assert_allclose(window.mean_mpa, STRESS[:ROWS].mean(axis=0))
    np.testing.assert_allclose(window.roughest_mpa, curvature.max(axis=0))
    np.testing.assert_allclose(window.coarse.T, STRESS[:ROWS].reshape(-1, 2, 5).mean(axis=1))
    np.testing.assert_allclose(window.noise_mpa, 1, rtol=0.1)


def test_gaps_have_no_part_in_a_signals_level():
    values = np.where(STRESS > 1, np.nan, STRESS + 7)
    values[:, 4] = np.nan
    found, deviations = centred(values)
    np.testing.assert_allclose(found[:, :4], values[:, :4] - np.nanmean(values[:, :4], axis=0))
    np.testing.assert_allclose(deviations, [*np.nanstd(values[:, :4], axis=0), 0])


@pytest.mark.parametrize(("count", "cycles"), [(3000, 500.25), (150, 20.5), (61, 27.75)])
def test_a_tone_between_two_lines_is_taken_out(count, cycles):
    tone = 8 * np.sin(2 * np.pi * cycles * np.arange(count) / count + 1)
    np.testing.assert_allclose(without_tone(3 + tone, round(cycles)), 3, atol=1e-6)
