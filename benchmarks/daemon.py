"""The whole daemon in real time: JSON over Mosquitto, ledger, recorder, alarms and InfluxDB."""

import json
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks._loggers import Loggers
from support.figures import full_ship, ship_microstrain, show
from support.servers import InfluxDB, Mosquitto
from support.ships import Daemon, status_of

WARM_UP_S = 10
# A blow of 140 MPa in aluminium and 0.2 s, which the screen must not take for a spike.
BLOW_MICROSTRAIN = 2000 * np.sin(np.pi * np.arange(20) / 20)
SISTER_GAUGES = 700


class Case(NamedTuple):
    gauges: int
    # Gauges and samples in a message.
    width: int
    rows: int
    seconds: int = 60
    blows: int = 20


CASES = [
    Case(64, 64, 100, 600, blows=0),
    Case(64, 64, 100, 30),
    Case(64, 1, 25, 30),
    Case(500, 1, 25),
    Case(2500, 1, 25, 30),
    Case(1000, 1000, 100, 30),
    Case(10_000, 1000, 100),
]


def readings_of(case):
    """And the row and gauge of each blow. Those are on the last gauges, and not the girder's."""
    readings = ship_microstrain(min(case.gauges, SISTER_GAUGES), WARM_UP_S + case.seconds)
    readings = np.tile(readings, -(-case.gauges // SISTER_GAUGES))[:, : case.gauges]
    turns = np.linspace(WARM_UP_S, WARM_UP_S + case.seconds - 2, case.blows) * 100 // case.rows
    blows = [(int(turn) * case.rows + 2, case.gauges - 1 - at) for at, turn in enumerate(turns)]
    for row, gauge in blows:
        readings[row : row + len(BLOW_MICROSTRAIN), gauge] += BLOW_MICROSTRAIN
    return readings, blows


def usage(process):
    return np.array(
        [time.monotonic(), sum(process.cpu_times()[:2]), process.io_counters().write_bytes]
    )


def samples_in(status):
    return sum(detail["samples"] for detail in status["details"].values())


def measure(folder, case):
    readings, blows = readings_of(case)
    with Mosquitto(folder / "broker") as broker, InfluxDB(folder / "influx") as influx:
        influx.query("CREATE DATABASE hull")
        outputs = [influx.entry(), broker.entry("hullwatch/out")]
        ship = full_ship(folder, case.gauges, sources=[broker.entry()], outputs=outputs)
        loggers = Loggers(broker.port, readings, case.width, case.rows)
        with Daemon(ship) as daemon, broker.listen("hullwatch/out/alarms/+") as heard:
            process = psutil.Process(daemon.connected().process.pid)
            sea = {"t": time.time() - 5, "speed_kn": 20, "hs_m": 3, "relative_heading_deg": 0}
            broker.publish([("hullwatch/in/conditions", json.dumps(sea))])
            sender = threading.Thread(target=loggers.send)
            sender.start()
            time.sleep(WARM_UP_S)
            before = usage(process)
            sender.join()
            seconds, cpu_s, written = usage(process) - before
            # The first backup falls in a long run, and the next would come a day later.
            backup = sum(path.stat().st_size for path in folder.glob("state/backups/*.sqlite"))
            daily_gb = ((written - backup) / seconds * 86_400 + backup) / 1e9
            peak_kb = Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]
            # What still waits at the broker is not lost.
            counted = -1
            while counted < (counted := samples_in(status_of(ship))) < readings.size:
                time.sleep(5)
            daemon.stop()
        stored = influx.query("SELECT count(damage) FROM fatigue GROUP BY detail")
    status, alerts = status_of(ship), [(m.timestamp, json.loads(m.payload)) for m in heard]
    alarms_s = {a["id"]: at_s for at_s, a in reversed(alerts) if a["priority"] == "alarm"}
    late_s = [
        alarms_s.get(f"stress.g{gauge}", np.inf)
        - loggers.sent_s[loggers.number_of(row, gauge // case.width)]
        for row, gauge in blows
    ]
    lost = readings.size - samples_in(status)
    print(f"{case.gauges} gauges, {loggers.per_s:g} messages a second, for {case.seconds} s")
    show("  share of a core", f"{100 * cpu_s / seconds:.1f} %")
    show("  peak memory", f"{int(peak_kb) / 1000:.0f} MB")
    show("  written to disk, raw data included", f"{daily_gb:.2f} GB a day")
    if blows:
        median_s, most_s = np.median(late_s), max(late_s)
        show(
            f"  {len(blows)} blows to their alarms: median, most",
            f"{1000 * median_s:.0f}, {1000 * most_s:.0f} ms",
        )
    show("  samples lost", f"{lost} {status['losses'] or ''}")
    show("  details in the database", f"{len(stored)}")
    behind = [alert["text"] for _, alert in alerts if alert["id"] == "behind"]
    show("  said to be behind", behind[-1].partition(",")[0] if behind else "never")


def main(cases=CASES):
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder), case)
