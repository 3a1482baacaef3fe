"""The watched folder."""

import asyncio
import contextlib
import os
import shutil

import numpy as np
import pytest

from hullwatch.counting.channels import ChannelMap
from hullwatch.settings.ship import load_ship
from hullwatch_drivers import Block, Bookmark
from hullwatch_drivers.files.options import FileOptions
from hullwatch_drivers.sources.folder import register
from hullwatch_drivers.sources.folder.driver import FolderDriver, FolderSettings
from hullwatch_drivers.sources.folder.intake import Intake
from support.files import START_S, write_csv
from support.hulls import Hull, gauge_alerts, true_damage
from support.ships import Daemon, peer_count, sea, write_ship
from support.waiting import wait_for

STRESS = sea(9000).round(3)
ELAPSED_S = np.arange(9000) / 100


def drop(path, start, stop, *, dated=True, written_s=None):
    stamps = (START_S + ELAPSED_S[start:stop]).round(2) if dated else ELAPSED_S[: stop - start]
    write_csv(path, stamps, STRESS[start:stop])
    if written_s:
        os.utime(path, (written_s, written_s))
    return path


class Memory:
    """A sink that keeps what it is given."""

    def __init__(self):
        self.blocks, self.marks, self.losses = [], {}, []

    def keep(self, item):
        if isinstance(item, Block):
            self.blocks.append(item)
        elif isinstance(item, Bookmark):
            self.marks = {k: v for k, v in (self.marks | {item.key: item.value}).items() if v}
        else:
            self.losses.append(item)

    async def put(self, message, on_durable=None):
        self.keep(message)

    def bookmarks(self):
        return self.marks

    def report_up(self):
        pass

    def count_loss(self, kind, reason, amount=1):
        self.losses.append((kind, reason, amount))

    def restart_and_take(self, *paths):
        intake = Intake(FileOptions(), "folder", self.marks)
        for items in (intake.take(paths, paths, set()), intake.trim(np.inf)):
            for item in items:
                self.keep(item)

    @property
    def readings(self):
        return [value for block in self.blocks for value in block.values[:, 0].tolist()]


@pytest.mark.parametrize("dated", [True, False])
def test_renamed_copied_and_grown_files_count_once(tmp_path, dated):
    sink, path = Memory(), drop(tmp_path / "a.csv", 0, 3000, dated=dated)
    sink.restart_and_take(path, shutil.copy(path, tmp_path / "copy.csv"))
    sink.restart_and_take(path.rename(tmp_path / "b.csv"))
    sink.restart_and_take(drop(tmp_path / "b.csv", 0, 5000, dated=dated, written_s=START_S))
    assert sink.readings == STRESS[:5000].tolist()
    assert sink.blocks[1].t0_s == pytest.approx(sink.blocks[0].end_s, abs=1e-5)


def test_undated_files_end_when_written_and_follow_each_other(tmp_path):
    sink = Memory()
    spans = {"a": (0, 2000, 0), "b": (2000, 4000, 0), "c": (4000, 6000, 23), "d": (6000, 8000, 500)}
    a, b, c, d = (
        drop(tmp_path / name, start, stop, dated=False, written_s=START_S + late_s)
        for name, (start, stop, late_s) in spans.items()
    )
    for paths in ((a, b), (c,), (d,)):
        sink.restart_and_take(*paths)
    assert [block.t0_s - START_S for block in sink.blocks] == pytest.approx([-40, -20, 0, 480])
    assert sink.readings == STRESS[:8000].tolist()


def test_crash_in_the_middle_of_a_file(tmp_path):
    path = write_csv(tmp_path / "slow.csv", range(9000), STRESS)
    sink, items = Memory(), Intake(FileOptions(), "folder", {}).take([path], [], set())
    with contextlib.closing(items):
        for item in items:
            sink.keep(item)
            if len(sink.blocks) == 2 and isinstance(item, Bookmark):
                break
    os.utime(path, (START_S, START_S))
    sink.restart_and_take(path)
    assert sink.readings == STRESS.tolist()
    assert sink.blocks[2].t0_s == sink.blocks[1].end_s


def test_old_files_are_forgotten_but_not_read_again(tmp_path, monkeypatch):
    monkeypatch.setattr(register, "MAX_ENTRIES", 2)
    monkeypatch.setattr(register, "arrived_s", lambda status: int(status.st_mtime))
    paths = [drop(tmp_path / str(n), n, n + 100, written_s=START_S + n) for n in range(0, 500, 100)]
    sink = Memory()
    for _ in range(2):
        sink.restart_and_take(*paths)
    assert sink.readings == STRESS[:500].tolist()
    assert sum(key.startswith("file") for key in sink.marks) == 2


def test_half_written_file_waits_and_a_bad_one_blocks_nothing(tmp_path):
    whole = drop(tmp_path / "late.csv", 0, 2000).read_bytes()
    (tmp_path / "late.csv").write_bytes(whole[:-15])
    (tmp_path / "bad.csv").write_text("G\n1\n5\n2\n")
    drop(tmp_path / "good.csv", 2000, 3000)
    drop(tmp_path / "copying.csv.part", 3000, 4000)
    sink = Memory()

    async def watch():
        settings = FolderSettings(type="folder", name="bow", path=tmp_path, settle_s=0.3)
        task = asyncio.create_task(FolderDriver(settings).read(sink))
        await asyncio.to_thread(wait_for, lambda: sink.blocks, "the good file")
        (tmp_path / "late.csv").write_bytes(whole)
        await asyncio.to_thread(wait_for, lambda: sink.losses and sink.blocks[1:], "the others")
        task.cancel()

    asyncio.run(watch())
    assert sink.readings == [*STRESS[2000:3000], *STRESS[:2000]]
    ((kind, reason, _),) = sink.losses
    assert (kind, sink.blocks[0].logger) == ("bad_files", "bow")
    assert "bad.csv" in reason and "rate_hz" in reason


def test_through_the_daemon_and_a_kill(tmp_path):
    (inbox := tmp_path / "inbox").mkdir()
    ship = write_ship(tmp_path, sources=[{"type": "folder", "path": "inbox", "settle_s": 0.1}])
    drop(inbox / "1.csv", 0, 3000, written_s=START_S)
    with Daemon(ship) as daemon:
        daemon.wait_for_samples(3000)
    (inbox / "1.csv").rename(inbox / "old.csv")
    drop(inbox / "2.csv", 2500, 6000, written_s=START_S + 1)
    drop(inbox / "3.csv", 6000, 9000)
    with Daemon(ship) as daemon:
        detail = daemon.wait_for_samples(9000)
    cycles, damage = peer_count(STRESS)
    assert (detail["samples"], detail["cycles"]) == (9000, cycles)
    assert detail["measured_damage"] == pytest.approx(damage, rel=1e-9, abs=0)


def test_a_gauge_that_lies_in_the_files_raises_its_alert(tmp_path):
    (inbox := tmp_path / "inbox").mkdir()
    hull = Hull(gauges=6, rate_hz=2.0, seed=3, whipping_hz=0.7)
    stress = hull.sail(50)
    stamps, header = START_S + np.arange(6000) / 2, ",".join(["time", *hull.names])
    write_csv(inbox / "1.csv", stamps, *hull.spoil(stress, 2, "gain", 35).T, header=header)
    sources = [{"type": "folder", "path": "inbox", "settle_s": 0.1}]
    with Daemon(hull.ship_file(tmp_path, sources=sources)) as daemon:
        daemon.wait_for_samples(6000, "g0")
        status = daemon.wait_for_status(lambda s: "50 %" in gauge_alerts(s).get("g2", ""))
    assert status["details"]["g2"]["damage"] == pytest.approx(true_damage(stress[:, 2]), rel=0.2)


def test_a_file_in_the_wrong_unit_is_named_and_left_unread(tmp_path):
    path = write_csv(tmp_path / "1.csv", START_S + ELAPSED_S, STRESS, header="time,G (ue)")
    check = ChannelMap(load_ship(write_ship(tmp_path)), {"G": 0}).check
    (loss,) = Intake(FileOptions(), "folder", {}, check).take([path], [path], set())
    assert loss.kind == "bad_files" and "1.csv" in loss.reason and "MPa" in loss.reason


def test_a_file_that_does_not_fit_is_read_once_the_ship_file_is_mended(tmp_path):
    (inbox := tmp_path / "inbox").mkdir()
    sources = [{"type": "folder", "path": "inbox", "settle_s": 0.1}]
    drop(inbox / "1.csv", 0, 3000, written_s=START_S)
    mistyped = {"G": {"unit": "MPa", "channel": "Q"}}
    with Daemon(write_ship(tmp_path, sources=sources, gauges=mistyped)) as daemon:
        daemon.wait_for(lambda: "1.csv: no channel" in daemon.log)
        daemon.stop()
    with Daemon(write_ship(tmp_path, sources=sources)) as daemon:
        assert daemon.wait_for_samples(3000)["samples"] == 3000
