"""Inspections on a ship's record. An hour of these large waves uses much of a life."""

import csv

import numpy as np
import pytest
from scipy import stats

from hullwatch.commands.command import packed, unpacked
from hullwatch.commands.inspections import AddInspection, Inspection
from hullwatch.commands.record import EndImport, ImportBlocks, Repair, SetPrior
from hullwatch.quantities import DAY_S, HOUR_S, YEAR_S
from hullwatch.service.serving import serve
from hullwatch.settings.ship import load_ship
from hullwatch.store import codec
from hullwatch.studies.crack import ship_plan as planning
from hullwatch.studies.crack.from_ledger import detail_study, findings
from hullwatch.studies.survey import surveying
from hullwatch_drivers.messages import InputError
from support.ships import block, cli, cli_json, engine_of, feed, pass_time, status_of, write_ship
from support.waiting import free_port

T0 = 1_766_311_200.0  # on the hour
NOW = T0 + 10 * HOUR_S
TWO_SLOPES = {"m": 3, "log_a": 11.07, "m2": 5, "knee_cycles": 1e5}  # the knee is at 105 MPa


def ship_in(folder, details=None, **settings):
    settings = {"filter": {"lowpass_hz": None}, "reliability": {"provisional_days": 0}} | settings
    return write_ship(folder, details=details or {"D": {"gauge": "G"}}, **settings)


def hour(at, range_mpa):
    """900 cycles of this range."""
    values = range_mpa / 2 * np.sin(np.arange(7200) * np.pi / 4)
    return block(values, T0 + at * HOUR_S, rate_hz=2.0)


def damage(*ranges_mpa):
    return sum(900 * range_mpa**3 / 10**11.07 for range_mpa in ranges_mpa)


def add_hours(engine, ranges_mpa):
    items = [(hour(at, range_mpa), []) for at, range_mpa in ranges_mpa.items()]
    serve(engine, EndImport("test", serve(engine, ImportBlocks(items, True)), True))


def inspect(engine, t_s=None, depth_mm=None, detail="D", method="eddy-current"):
    return engine.command(AddInspection(detail, method, depth_mm, t_s))


def damages_then(ship):
    with surveying(load_ship(ship)) as survey:
        return [one.damage for one in findings(survey, survey.detail_number("D"))]


def active(engine):
    for _ in range(3):
        pass_time(engine, 4)
    alerts = engine.status()["alarms"]
    kinds = "beta", "life", "crack"
    ours = (a for a in alerts if a["id"].split(".")[0] in kinds and "rectified" not in a["state"])
    return {alert["id"]: alert for alert in ours}


def test_before_the_first_it_is_the_sn_curve(tmp_path):
    with engine_of(ship := ship_in(tmp_path), NOW) as engine:
        assert engine.status()["details"]["D"]["inspection"]["beta"] is None
        add_hours(engine, {0: 100})
    detail = status_of(ship)["details"]["D"]
    expected = {"beta": detail["beta"], "due_years": detail["remaining_life_years"], "last_s": None}
    assert expected.items() <= detail["inspection"].items() and detail["beta"] > 2


def test_the_updated_beta_is_that_of_simulated_cracks(tmp_path):
    """These are calibrated in the plainest way: by the mean and scatter of the log of life."""
    with engine_of(ship := ship_in(tmp_path), NOW) as engine:
        add_hours(engine, {0: 100})
        engine.command(SetPrior(["D"], damage=1.0))
        inspect(engine, T0 + HOUR_S)
        add_hours(engine, {1: 400})
    then, now = 1 + damage(100), 1 + damage(100, 400)
    variances = np.log1p(np.array([0.48, 0.53, 0.1]) ** 2)
    median = 0.4 * np.log(10) - variances[0] / 2 + 3 * variances[2] / 2
    random, count = np.random.default_rng(3), 400_000
    way = random.lognormal(np.log(0.15) - 0.181, 0.601, count) ** -0.5 - 10**-0.5
    logs = np.log(way)
    life = np.exp(logs - logs.mean() + median)
    life *= random.lognormal(0, np.sqrt(variances @ [1, 1, 9] - logs.var()), count)
    depth_mm = (10**-0.5 + way * np.maximum(1 - then / life, 0)) ** -2
    missed = (life > then) / (1 + (depth_mm / 0.45) ** 0.9)
    detail = status_of(ship)["details"]["D"]
    assert detail["beta"] == pytest.approx(stats.norm.isf(np.mean(life < now)), abs=0.03)
    expected = stats.norm.isf(missed[life < now].sum() / missed.sum())
    assert detail["inspection"]["beta"] == pytest.approx(expected, abs=0.05)


def test_one_of_the_past_keeps_the_damage_of_its_date(tmp_path):
    with engine_of(ship := ship_in(tmp_path), NOW) as engine:
        add_hours(engine, {1: 100, 2: 200, 3: 80})
        inspect(engine, T0 + 3 * HOUR_S)
        inspect(engine, T0 + 2.25 * HOUR_S)
    expected = np.array([damage(100) + damage(200) / 4, damage(100, 200)])
    assert damages_then(ship) == pytest.approx(expected, rel=0.01)
    with engine_of(ship, NOW) as engine:
        add_hours(engine, {0: 90})
    assert damages_then(ship) == pytest.approx(expected + damage(90), rel=0.01)
    ship_in(tmp_path, {"D": {"gauge": "G", "curve": TWO_SLOPES}})
    gentle = sum(900 / (1e5 * (105.5 / range_mpa) ** 5) for range_mpa in (90, 100))
    expected = [gentle + damage(200) / 4, gentle + damage(200)]
    assert damages_then(ship) == pytest.approx(expected, rel=0.03)


def test_gaps_and_prior_years_count_at_their_dates(tmp_path):
    with engine_of(ship := ship_in(tmp_path), NOW) as engine:
        add_hours(engine, {0: 20, 3: 20, 8: 20})
        engine.command(SetPrior(["D"], years=10 * HOUR_S / YEAR_S))
        for hours in (-4, 2, 8.5):
            inspect(engine, T0 + hours * HOUR_S)
    assert damages_then(ship) == pytest.approx(damage(20) * np.array([6, 12, 18.5]), rel=0.01)


def test_the_years_since_she_entered_service_count_at_their_dates(tmp_path):
    ship = ship_in(tmp_path, ship={"name": "Old", "in_service": "2015-12-21"})
    with engine_of(ship, NOW) as engine:
        add_hours(engine, {0: 5})
        inspect(engine, T0 - 4 * YEAR_S)
    assert damages_then(ship) == pytest.approx([damage(5) * 6 * YEAR_S / HOUR_S], rel=0.01)


def test_a_clean_inspection_ends_the_alerts_until_the_next_is_due(tmp_path):
    with engine_of(ship_in(tmp_path), T0) as engine:
        feed(engine, [hour(0, 8)])
        engine.command(SetPrior(["D"], damage=0.7))
        before = engine.status()["details"]["D"]
        assert set(active(engine)) == {"beta"}
        inspect(engine)
        after = engine.status()["details"]["D"]
        assert not active(engine) and after["inspection"]["due_years"] > 1
        assert after["beta"] == pytest.approx(before["beta"]) and before["beta"] < 2
        feed(engine, [hour(1.1, 450)])
        assert engine.status()["details"]["D"]["inspection"]["due_years"] == 0
        assert set(active(engine)) == {"beta"}


def test_a_crack_alerts_until_it_is_repaired(tmp_path):
    with engine_of(ship_in(tmp_path, {"D": {"gauge": "G", "thickness_mm": 12}}), NOW) as engine:
        add_hours(engine, {0: 6})
        engine.command(SetPrior(["D"], damage=0.4))
        inspect(engine, depth_mm=3.0)
        found = engine.status()["details"]["D"]["inspection"]
        assert 0 < found["due_years"] < found["critical_years"] and found["crack_depth_mm"] == 3
        assert active(engine)["crack.D"]["priority"] == "warning"
        assert "stands until 'repair'" in inspect(engine).text
        assert engine.status()["details"]["D"]["inspection"]["due_years"] <= found["due_years"]
        inspect(engine, depth_mm=12.0)
        assert active(engine)["crack.D"]["priority"] == "alarm"
        engine.command(Repair("D"))
        assert "before its repair" in inspect(engine, T0, 5.0).text
        assert not active(engine) and not engine.status()["details"]["D"]["inspection"]["last_s"]


def test_the_databases_hear_of_an_inspection_at_once(tmp_path):
    output = {"type": "influxdb", "url": f"http://127.0.0.1:{free_port()}", "database": "hull"}
    with engine_of(ship_in(tmp_path, outputs=[output]), NOW) as engine:
        add_hours(engine, {0: 100})
        inspect(engine, depth_mm=2.0)
        lines = engine.committer.outbox.next_batch("influxdb").lines
        status = engine.status()["details"]["D"]["inspection"]
    series, fields, _ = [line for line in lines if line.startswith("inspection,")][-1].split()
    told = {key: float(value) for key, value in (pair.split("=") for pair in fields.split(","))}
    assert told | {"last_method": "eddy-current"} == status and "detail=D" in series


def test_a_crack_alerts_before_anything_was_measured(tmp_path):
    with engine_of(ship_in(tmp_path), NOW) as engine:
        inspect(engine, depth_mm=2.0)
        assert "not known" in active(engine)["crack.D"]["text"]
        with pytest.raises(InputError, match="in the future"):
            inspect(engine, NOW + DAY_S)
        with pytest.raises(InputError, match="did you mean 'D'"):
            inspect(engine, detail="d")


def test_the_commands_work_without_a_daemon_and_follow_corrections(tmp_path):
    with engine_of(ship := ship_in(tmp_path), NOW) as engine:
        add_hours(engine, {0: 100, 1: 200, 2: 150})
    arguments = "inspection", ship, "D", "--method", "Eddy current", "--found"
    assert "next inspection is due" in cli(*arguments, "nothing", "--date", T0 + 2 * HOUR_S).stdout
    cli("rescale", ship, "G", "--factor", 1.5, "--to", T0 + HOUR_S)
    assert damages_then(ship) == pytest.approx([damage(150, 200)], rel=0.01)
    cli_json(*arguments, "2.5")
    assert status_of(ship)["details"]["D"]["inspection"]["crack_depth_mm"] == 2.5
    cli("undo", ship)
    found = status_of(ship)["details"]["D"]["inspection"]
    assert (found["crack_depth_mm"], found["last_s"]) == (None, T0 + 2 * HOUR_S)


def test_the_plan_says_what_to_inspect_when_and_how(tmp_path):
    priors = {"new": 0.0, "ageing": 0.39, "=worn": 0.9, "cracked": 0.3}
    details = {name: {"gauge": "G"} for name in priors}
    with engine_of(ship := ship_in(tmp_path, details), NOW) as engine:
        add_hours(engine, {0: 8})  # 0.034 a year, and 0.53 is allowed
        for name, prior in priors.items():
            engine.command(SetPrior([name], damage=prior))
        inspect(engine, depth_mm=2.0, detail="cracked")
    dates = [planning.Occasion(NOW + years * YEAR_S, "docking") for years in (3, 1, 5)]
    with surveying(load_ship(ship)) as survey:
        plan = planning.ship_plan(survey, NOW, dates, NOW + 8 * YEAR_S)
        worn = detail_study(survey, survey.detail_number("=worn"), "eddy-current").document()
        life_years = survey.status()["details"]["ageing"]["remaining_life_years"]
        with pytest.raises(InputError, match="is past"):
            planning.ship_plan(survey, NOW + 2 * YEAR_S, dates)
    first = {job.detail: job for job in reversed(plan.jobs)}
    assert plan.spared == ["new"] and 3 < life_years < 5
    assert first["ageing"][:2] == (NOW + 3 * YEAR_S, "docking")
    assert first["ageing"].due_s == pytest.approx(NOW + life_years * YEAR_S, abs=DAY_S)
    assert first["=worn"][:5] == (NOW, "cannot wait", "=worn", "inspect", "visual")
    assert first["cracked"][:4] == (NOW + YEAR_S, "docking", "cracked", "repair")
    assert all(job.t_s <= job.due_s for job in plan.jobs if job.due_s)
    assert worn["planned_years"][0] == 0 and min(r["planned_beta"] for r in worn["years"]) > 1.999
    assert worn["calibration"]["largest_beta_error"] < 0.05
    planning.write_plan(plan, tmp_path / "yard.csv")
    rows = list(csv.DictReader((tmp_path / "yard.csv").read_text("utf-8-sig").splitlines()))
    assert (rows[0]["date"], rows[0]["detail"], len(rows)) == (
        "2025-12-21",
        "'=worn",
        len(plan.jobs),
    )


@pytest.mark.parametrize(
    ("detail", "words"),
    [
        ({"thickness_mm": 40}, "needs thickness_exponent"),
        ({"thickness_mm": 6, "crack": {"initial_depth_mm": 2}}, "crack.initial_depth_mm.*quarter"),
    ],
)
def test_a_crack_model_that_cannot_be_is_refused(tmp_path, detail, words):
    with pytest.raises(InputError, match=words):
        load_ship(ship_in(tmp_path, {"D": {"gauge": "G"} | detail}))


def test_a_placed_inspection_reaches_the_daemon_whole():
    placed = Inspection(0, 3, "visual", None, T0, T0 - 5, damage=np.float64(0.25))
    command = AddInspection("D", "visual", None, T0, placed)
    assert unpacked(codec.decode(codec.encode(packed(command)))) == command
