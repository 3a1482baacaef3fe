"""Expected values are scipy's, `rainflow`'s, closed forms and simulation."""

import numpy as np
import pytest
from scipy import signal

from hullwatch.commands.record import Zero
from hullwatch.dsp.bands import band_design, idle_bands, split_bands
from hullwatch.dsp.gumbel import expected_largest
from support.alarms import Logger, alerts, limited_ship, sine
from support.ships import T0, block, engine_of, pass_time, peer_count, sea

YEAR_S = 365.25 * 86400


def bands_of(values, cuts=()):
    state, parts = idle_bands(1), []
    for part in np.split(values[:, None], cuts):
        parts.append(np.empty((4, *part.shape)))
        split_bands(part, band_design(0.01, 0.8, 100.0), state, parts[-1])
    return np.concatenate(parts, axis=1)[:, :, 0]


def butterworth(order, hz, kind, values):
    return signal.sosfilt(signal.butter(order, hz, kind, fs=100, output="sos"), values)


def test_bands_are_scipys_butterworth_filters_however_the_signal_is_cut():
    values = np.r_[np.zeros(6000), sea(30_000)]
    wave, vibration, smooth, still = whole = bands_of(values + 40)
    low = butterworth(4, 0.8, "low", values)
    assert smooth == pytest.approx(low + 40, abs=1e-8)
    assert vibration == pytest.approx(butterworth(4, 0.8, "high", values), abs=1e-8)
    assert still == pytest.approx(butterworth(2, 0.01, "low", low) + 40, abs=1e-6)
    assert wave == pytest.approx(butterworth(2, 0.01, "high", low), abs=1e-6)
    assert (bands_of(values + 40, [1, 1, 77, 7000]) == whole).all()


def test_a_start_on_a_crest_and_a_gap_make_no_false_level_or_vibration():
    values = 30 + sine(100, 50, hz=0.1)[250:]
    values[6000:6500] = np.nan
    _, vibration, _, still = bands_of(values)
    assert np.isnan(still).sum() == 500
    assert np.abs(still[3000:6000] - 30).max() < 5
    assert np.nanmax(np.abs(vibration)) < 1


@pytest.mark.parametrize("size", [137, 50_000])
def test_statistics_of_a_known_signal(tmp_path, size):
    values = 20 + sine(1800, 30, hz=0.125) + sine(1800, 2, hz=3)
    with engine_of(limited_ship(tmp_path, filter={"lowpass_hz": None})) as engine:
        Logger(engine, T0 // 1800 * 1800).send(values[:9000], size)
        Logger(engine, T0 // 1800 * 1800 + 90).send(values[9000:], 10 * size)
        pass_time(engine, 5)
        shown = engine.status()["gauges"]["G"]["statistics"]
        engine.commit()
        short, (long,) = (engine.ledger.entries(f"statistics-{n}min") for n in (5, 30))
    last = values[-30_000:]
    assert shown["5min"] == pytest.approx(
        {
            "mean_mpa": last.mean(),
            "deviation_mpa": last.std(),
            "min_mpa": last.min(),
            "max_mpa": last.max(),
            "peak_to_peak_mpa": np.ptp(last),
            "wave_rms_mpa": 30 / 2**0.5,
            "vibration_rms_mpa": 2 / 2**0.5,
            "zero_crossing_s": 8.0,
            "seconds": 300,
            "start_s": T0 // 1800 * 1800 + 1500,
        },
        abs=2e-3,
        rel=0,
    )
    assert [entry.t_s - long.t_s for entry in short] == [0, 300, 600, 900, 1200, 1500]
    assert long.data["deviation"] == pytest.approx([values.std()], rel=1e-6)
    assert (shown["30min"]["seconds"], long.data["seconds"][0]) == (1800, 1800)


def test_peak_to_peak_is_of_one_wave_and_gaps_are_left_out(tmp_path):
    values = sine(300, 10) + np.linspace(0, 30, 30_000)
    values[10_000:12_000] = np.nan
    with engine_of(limited_ship(tmp_path)) as engine:
        Logger(engine).send(values, 1000)
        shown = engine.status()["gauges"]["G"]["statistics"]["5min"]
    assert shown["seconds"] == 280
    assert shown["max_mpa"] - shown["min_mpa"] > 45
    assert shown["peak_to_peak_mpa"] == pytest.approx(20, abs=0.5)


def test_an_interval_goes_on_after_a_restart_and_two_loggers_share_its_entry(tmp_path):
    ship = limited_ship(tmp_path, gauges={"G": {"unit": "MPa"}, "H": {"unit": "MPa"}})
    for start_s in (T0, T0 + 150):
        with engine_of(ship, start_s) as engine:
            for name in "GH":
                engine.put("mqtt", block(sine(150, 10), start_s, (name,)))
            pass_time(engine, 5)
            engine.commit()
            entries = engine.ledger.entries("statistics-5min")
    assert [entry.data["seconds"].tolist() for entry in entries] == [[300, 300]]


def test_gumbel_forecast_meets_the_simulated_largest_of_an_hour():
    peaks = np.random.default_rng(0).rayleigh(size=(60, 2000, 40)).max(axis=2)
    forecast = expected_largest(peaks[:48], 12)
    assert forecast.mean() == pytest.approx(peaks[48:].max(axis=0).mean(), rel=0.02)
    assert np.isnan(expected_largest(peaks[:2], 12)).all()


def test_the_forecast_adds_the_mean_and_lapses_after_a_gap(tmp_path):
    with engine_of(limited_ship(tmp_path)) as engine:
        Logger(engine).send(sine(900, 10) - 25, 1000)
        assert engine.status()["gauges"]["G"]["forecast_mpa"] == pytest.approx(35, abs=0.01)
        Logger(engine, T0 + 86_400).send(sine(10, 10))
        assert engine.status()["gauges"]["G"]["forecast_mpa"] is None


@pytest.mark.parametrize("vibration_mpa", [0, 6])
def test_vibration_share_and_rate_over_budget(tmp_path, vibration_mpa):
    waves = sine(600, 20)
    values = waves + sine(600, vibration_mpa, hz=3.1)
    whole, without = peer_count(values)[1], peer_count(waves)[1]
    ship = limited_ship(tmp_path, reliability={"design_life_years": 20, "operating_rate": 0.5})
    for start in (0, 30_000):
        with engine_of(ship, T0 + start / 100) as engine:
            Logger(engine, T0 + start / 100).send(values[start : start + 30_000], 333)
            pass_time(engine, 3)
            detail = engine.status()["details"]["D"]
    assert detail["vibration_share"] == pytest.approx(1 - without / whole, abs=0.005)
    # Design damage 0.1 has β 4.2485, and ζ is 0.73787.
    allowed = 0.1 * np.exp((4.2485 - 2) * 0.73787)
    expected = whole / 600 * YEAR_S / (allowed / (20 * 0.5))
    assert detail["rate_over_budget"] == pytest.approx(expected, rel=0.005)


def test_a_zero_makes_no_swing_and_no_cycle(tmp_path):
    with engine_of(limited_ship(tmp_path)) as engine:
        logger, values = Logger(engine), sine(100, 5) + sine(100, 2, hz=3)
        logger.send(values, 500)
        share = engine.status()["details"]["D"]["vibration_share"]
        engine.command(Zero(gauge="G", stress_mpa=60))
        logger.send(values, 500)
        status = engine.status()
        assert not alerts(engine)
    assert status["details"]["D"]["vibration_share"] == pytest.approx(share, abs=0.02)
    assert status["gauges"]["G"]["statistics"]["5min"]["deviation_mpa"] < 4
    assert status["slams"]["total"] == 0


def test_an_import_is_no_recent_rate_and_raises_no_alarm(tmp_path):
    with engine_of(limited_ship(tmp_path)) as engine:
        logger = Logger(engine)
        logger.send(sine(60, 5), 500)
        before = engine.status()["details"]["D"]["rate_over_budget"]
        engine.put_file(block(sine(600, 150), T0 - 9000), None)
        logger.send(sine(20, 5))
        assert not alerts(engine)
        assert engine.status()["details"]["D"]["rate_over_budget"] == pytest.approx(
            before, rel=0.05
        )


def test_a_rate_too_low_for_vibration_leaves_it_unknown(tmp_path):
    with engine_of(limited_ship(tmp_path)) as engine:
        engine.put("mqtt", block(sine(200, 10, 0.1, rate_hz=1), rate_hz=1.0))
        pass_time(engine, 5)
        status = engine.status()
    assert status["details"]["D"]["vibration_share"] is None
    assert status["gauges"]["G"]["statistics"]["5min"]["vibration_rms_mpa"] is None


def test_a_trace_keeps_extremes_and_shows_a_gap(tmp_path):
    values = sea(15_000)
    with engine_of(limited_ship(tmp_path, filter={"lowpass_hz": None})) as engine:
        Logger(engine).send(values[:10_000], 37)
        Logger(engine, T0 + 110).send(values[11_000:], 1000)
        trace = engine.runner.observers.by_name["traces"].trace("G")
    steps = values.reshape(-1, 25)
    assert trace["t_s"] == [T0 + at / 4 for at in (*range(120, 401), *range(440, 600))]
    for key, expected in (("low_mpa", steps.min(axis=1)), ("high_mpa", steps.max(axis=1))):
        assert trace[key].pop(280) is None
        assert trace[key] == pytest.approx(np.r_[expected[120:400], expected[440:]], abs=1e-3)
