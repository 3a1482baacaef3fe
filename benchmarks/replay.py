"""`hullwatch replay` of a day of 16 gauges from CSV, beside pandas, sosfilt and pyLife."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from support.figures import show
from support.hulls import Hull
from support.ships import HULLWATCH, sea, write_ship

GAUGES = [f"G{number}" for number in range(1, 17)]
RATE_HZ = 100
TURNS = 7
HOUR_ROWS = 3600 * RATE_HZ
MPA_PER_MICROSTRAIN = 0.07
PEER = f"""
import json, sys
import numpy as np, pandas as pd
from pylife.stress import rainflow
from scipy import signal

frame = pd.read_csv(sys.argv[1], usecols={GAUGES})
sos = signal.butter(4, 7, fs={RATE_HZ}, output="sos")
damage = {{}}
for name in frame:
    stress = frame[name].to_numpy() * {MPA_PER_MICROSTRAIN}
    detector = rainflow.FourPointDetector(recorder=rainflow.LoopValueRecorder())
    detector.process(signal.sosfilt(sos, stress - stress[0]))
    ranges = np.abs(detector.recorder.values_from - detector.recorder.values_to)
    halves = np.abs(np.diff(detector.residuals))
    damage[name] = float((ranges**3).sum() + (halves**3).sum() / 2) / 10**11.07
print(json.dumps(damage))
"""
# A child's peak memory starts from its parent's, so a small process stands between.
MEASURER = """
import os, subprocess, sys, time
began_s = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(time.perf_counter() - began_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)
sys.exit(status != 0)
"""


def unrelated():
    return np.column_stack([sea(HOUR_ROWS, seed) for seed in range(len(GAUGES))])


def of_one_hull():
    return Hull(len(GAUGES), RATE_HZ, seed=1).sail(60, slams=1.0)


def write_hours(path, stress_mpa, first_hour, hours):
    """ISO times and microstrain to two decimals. Every hour has the same readings."""
    # Tilted so that each hour joins the next: a jump on every gauge would be searched as a fault.
    stress_mpa = stress_mpa - np.linspace(0, stress_mpa[-1] - stress_mpa[0], HOUR_ROWS)
    readings = dict(
        zip(GAUGES, np.round(stress_mpa.T / MPA_PER_MICROSTRAIN, 2).copy(), strict=True)
    )
    options = csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("ab") as file:
        if not file.tell():
            file.write(",".join(["time", *GAUGES]).encode() + b"\n")
        for hour in range(first_hour, first_hour + hours):
            rows = hour * HOUR_ROWS + np.arange(HOUR_ROWS)
            times = np.datetime64("2025-01-01", "ms") + rows * np.timedelta64(10, "ms")
            csv.write_csv(pa.table({"time": times, **readings}), file, options)


def measure(*command):
    """What it printed, its wall and CPU seconds, and its peak memory in MB."""
    arguments = [sys.executable, "-c", MEASURER, *map(str, command)]
    done = subprocess.run(arguments, stdout=subprocess.PIPE, text=True, check=True)
    printed, figures = done.stdout.splitlines()
    return json.loads(printed), *map(float, figures.split())


def compare(replay, data):
    """Returns the status."""
    # The first run compiles the kernels.
    status = measure(*replay, data)[0]
    turns = [
        (measure(*replay, data), measure(sys.executable, "-c", PEER, data)) for _ in range(TURNS)
    ]
    damage = turns[0][1][0]
    ours, peers = (np.array([turn[side][1:] for turn in turns]) for side in (0, 1))
    (wall_s, cpu_s), (peer_s, peer_cpu_s) = (np.median(r[:, :2], axis=0) for r in (ours, peers))
    peak_mb, peer_mb, ratios = ours[:, 2].max(), peers[:, 2].max(), peers[:, 0] / ours[:, 0]
    found = [status["details"][gauge]["measured_damage"] for gauge in GAUGES]
    np.testing.assert_allclose(found, [damage[gauge] for gauge in GAUGES], rtol=1e-6)
    show("hullwatch replay: wall and CPU time", f"{wall_s:.1f}, {cpu_s:.1f} s")
    show("pandas + sosfilt + pyLife: wall and CPU time", f"{peer_s:.1f}, {peer_cpu_s:.1f} s")
    show(f"against the peer, median of {TURNS} turns", f"{np.median(ratios):.2f} times")
    show("  the least and the most", f"{ratios.min():.2f}, {ratios.max():.2f}")
    show("peak memory; the peer's", f"{peak_mb:.0f}; {peer_mb:.0f} MB")
    return status


def main():
    hours = int(os.environ.get("HULLWATCH_BENCH_HOURS", "24"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ship = write_ship(
            folder,
            gauges={gauge: {"unit": "microstrain", "youngs_modulus_gpa": 70} for gauge in GAUGES},
            details={gauge: {"gauge": gauge} for gauge in GAUGES},
        )
        replay, data = [*HULLWATCH, "replay", "--json", ship], folder / "data.csv"
        # The cross-check counts each gauge a second time: on its own signal, or on the others'.
        for title, stress_mpa in (("unrelated", unrelated()), ("of one hull", of_one_hull())):
            data.unlink(missing_ok=True)
            write_hours(data, stress_mpa, 0, hours)
            size = data.stat().st_size
            show(f"{hours} h of {len(GAUGES)} gauges, {title}", f"{size / 1e6:,.0f} MB")
            assert compare(replay, data)["gauges"]["G1"]["cross_checked"] == (title != "unrelated")
        if shutil.disk_usage(folder).free < 12 * size:
            sys.exit(f"Ten times the length needs {12 * size / 1e9:.0f} GB free in {folder.parent}")
        write_hours(data, stress_mpa, hours, 9 * hours)
        status, wall_s, _, long_mb = measure(*replay, data)
        assert status["details"]["G1"]["samples"] == 10 * hours * HOUR_ROWS
        show("at ten times the length: wall time", f"{wall_s:.0f} s")
        show("at ten times the length: peak memory", f"{long_mb:.0f} MB")
