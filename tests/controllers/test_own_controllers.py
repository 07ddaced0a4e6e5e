"""A user's controller: what it sees, how it is reset, where it runs, and what is said when it fails."""

import json
import subprocess
import sys

import numpy as np
import pytest
from random_plants import random_plant

import levelgrid
from levelgrid import InputError, compare, load_case, risk, run, size, sweep
from levelgrid.simulator.ems.strategies.forecast import Forecaster
from sites import battery, merged, pv, site

SHIFT = site(
    3,
    demand={"electricity": [0, 0, 10]},
    grid={"buy_per_kwh": [0.1, 0.2, 0.5]},
    devices={"battery": battery(kw=10, round_trip_efficiency=1, capex_per_kwh=100)},
)


def late(now):
    return {"battery.electricity_kw": [0, -50, 50][now.step]}


class Counting:
    """It charges in the second step that it sees, and so only once unless it is reset."""

    name = "second hour"

    def __init__(self):
        self.seen, self.resets = 0, 0

    def __call__(self, now):
        self.seen += 1
        return {"battery.electricity_kw": {2: -10, 3: 10}.get(self.seen, 0)}


class Resettable(Counting):
    def reset(self):
        self.seen, self.resets = 0, self.resets + 1


def watched(case):
    kept = []
    run(case, lambda now: kept.append(now) or {})
    return kept


def warnings_of(result, word):
    return [line for line in result.summary["warnings"] if word in line]


def test_a_situation_can_be_kept_and_has_the_months_peak():
    case = site(4, period={"start": "2025-01-31 21:00"}, demand={"electricity": [3, 7, 5, 2]}, grid={"buy_per_kwh": 1})
    kept = watched(case)
    assert [(now.step, now.time.hour, now["demand.electricity_kw"]) for now in kept] == [
        (0, 21, 3),
        (1, 22, 7),
        (2, 23, 5),
        (3, 0, 2),
    ]
    assert [now["grid.peak_kw"] for now in kept] == [0, 3, 7, 0]
    assert kept[2].forecast("demand.electricity_kw", 24).tolist() == [5, 2]


@pytest.mark.parametrize("method", ["noise", "persistence"])
def test_it_sees_the_forecasts_that_mpc_is_given(method, monkeypatch):
    random = np.random.default_rng(1)
    case = site(
        30,
        demand={"electricity": random.uniform(1, 9, 30)},
        grid={"buy_per_kwh": random.uniform(0.1, 0.3, 30)},
        devices={"battery": battery(), "pv": pv(random.uniform(0, 1, 30), kw=5)},
        ems={"strategy": "mpc", "lookahead_hours": 5, "forecast": method},
    )
    given, original = {}, Forecaster.from_the_present

    def spy(self, step, last):
        data = original(self, step, last)
        given[step] = {parameter.column: data[:, k] for k, parameter in enumerate(self.parameters)}
        return data

    with monkeypatch.context() as patch:
        patch.setattr(Forecaster, "from_the_present", spy)
        run(case)
    for now in watched(case):
        for name in ("demand.electricity_kw", "pv.available_kw", "grid.buy_per_kwh"):
            assert now.forecast(name, 6) == pytest.approx(given[now.step][name])
    assert given[25]["demand.electricity_kw"][1:] != pytest.approx(case["demand"]["electricity"][26:])


@pytest.mark.parametrize(("seed", "method"), [(1, "persistence"), (2, "noise"), (4, "exact"), (6, "last_week")])
def test_the_future_beyond_a_forecast_changes_nothing_that_it_sees(seed, method):
    case = merged(random_plant(seed, 36, connected=True), {"ems": {"forecast": method}})
    steps, ahead = len(case["demand"]["electricity"]), 4
    cut = steps - 5
    later = {name: [*kw[:cut], *(2 * np.array(kw[cut:]) + 1)] for name, kw in case["demand"].items()}

    def seen(case):
        return [
            (
                dict(now),
                now.forecast("demand.heat_kw", ahead).tolist(),
                now.forecast("grid.buy_per_kwh", ahead).tolist(),
            )
            for now in watched(case)
        ]

    one, other = seen(case), seen(case | {"demand": later})
    same = cut - ahead + 1 if method in ("exact", "noise") else cut
    assert one[:same] == other[:same]
    assert one[same] != other[same]


def test_a_memory_is_reset_for_each_year():
    fading, controller = merged(SHIFT, {"devices": {"battery": {"fade_per_year": 1e-9}}}), Resettable()
    result = run(fading, controller)
    assert controller.resets == len(result.summary["solver"]["years_dispatched"]) > 1
    assert result.summary["system"]["lcoce"] == pytest.approx(run(SHIFT, Resettable()).summary["system"]["lcoce"])
    assert result.summary["strategy"] == "second hour"
    assert not warnings_of(result, "reset")
    assert warnings_of(run(fading, Counting()), "reset")
    assert warnings_of(sweep(SHIFT, {"devices.battery.kwh": [5, 10]}, strategy=Counting()), "reset")


def test_set_points_that_cannot_be_followed_are_counted():
    result = run(SHIFT, late)
    assert result.summary["operating_cost"] == pytest.approx(2)
    assert result.summary["controller"] == {"name": "late", "clipped_steps": 2, "read_forecasts": False}
    assert "In 2 of 3 steps" in warnings_of(result, "set-point")[0]
    assert run(SHIFT, Resettable()).summary["controller"]["clipped_steps"] == 0


def test_it_can_set_the_meter():
    assert run(SHIFT, lambda now: {"grid.import_kw": [6, 4, 0][now.step]}).summary["operating_cost"] == pytest.approx(
        1.4
    )


def test_every_study_takes_it(tmp_path):
    # It buys what the battery holds at 0.20, and the rest at 0.50.
    swept = sweep(SHIFT, {"devices.battery.kwh": [4, 10]}, "operating_cost", strategy=late, out=tmp_path)
    assert swept.table["operating_cost"].tolist() == pytest.approx([3.8, 2])
    assert not list((tmp_path / "runs").iterdir())
    for path, values in (("devices.battery.capex_per_kwh", [50, 150]), ("devices.battery.kw", [10, 20])):
        drawn = risk(SHIFT | {"uncertain": {path: {"uniform": values}}}, 8, metric="operating_cost", strategy=late)
        assert drawn.summary["metrics"]["operating_cost"]["mean"] == pytest.approx(2)
    sized = size(SHIFT | {"size": {"devices.battery.kwh": [0.5, 20]}}, strategy=late)
    assert sized.summary["best"]["devices.battery.kwh"] == pytest.approx(10, rel=0.01)
    assert sized.best.summary["operating_cost"] == pytest.approx(2, rel=0.01)
    assert compare(SHIFT, [late, "perfect"]).summary["ranking"] == ["perfect", "late"]
    assert (
        sweep(SHIFT, {"devices.battery.kwh": [10]}, "operating_cost", strategy="real_time").table["operating_cost"][0]
        == 5
    )


def test_it_travels_to_a_cluster_and_is_reset_there():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, dashboard_address=None, protocol="tcp", host="127.0.0.1"
    ) as cluster:
        study = sweep(
            SHIFT,
            {"devices.battery.kwh": [4, 10]},
            "operating_cost",
            strategy=(controller := Resettable()),
            scheduler=cluster.scheduler_address,
        )
    assert study.table["operating_cost"].tolist() == pytest.approx([3.8, 2])
    assert controller.resets == 0


FILE = """
from dataclasses import dataclass

@dataclass
class Late:
    kw: float = 50

    def reset(self):
        print("this is not JSON")

    def __call__(self, now):
        return {"battery.electricity_kw": [0, -self.kw, self.kw][now.step]}
"""


def test_a_file_on_the_command_line_reaches_the_workers(tmp_path):
    (tmp_path / "random.py").write_text(FILE)
    (tmp_path / "case.yaml").write_text(json.dumps(SHIFT))
    words = "compare case.yaml --strategies random.py:Late,perfect --jobs 2 --json"
    done = subprocess.run([sys.executable, "-P", "-m", "levelgrid", *words.split()], cwd=tmp_path, capture_output=True)
    assert json.loads(done.stdout)["strategies"]["Late"]["operating_cost"] == pytest.approx(2), done.stderr


def test_a_case_file_names_no_code():
    with pytest.raises(InputError, match=r"ems\.strategy"):
        load_case(SHIFT, {"ems.strategy": "mine.py:late"})


def test_a_failure_gives_the_step_and_the_controllers_own_lines():
    def broken(now):
        return {"battery.electricity_kw": 1 / (1 - now.step)}

    with pytest.raises(
        InputError, match=r"(?s)broken failed at step 1, 2025-01-06 01:00.*1 / \(1 - now.step\)"
    ) as caught:
        run(SHIFT, broken)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert "stepwise.py" not in str(caught.value)


@pytest.mark.parametrize(
    ("returned", "says"),
    [
        ({"batery.electricity_kw": 1}, "Did you mean battery.electricity_kw"),
        ({"battery.electricity_kw": np.nan}, "Return a finite number"),
        (None, "Return a dict"),
    ],
)
def test_a_wrong_answer_gives_the_step_and_the_controllers_place(returned, says):
    with pytest.raises(InputError, match=rf"(?s)at step 2, 2025-01-06 02:00.*{says}.*test_own_controllers.py"):
        run(SHIFT, lambda now: returned if now.step == 2 else {})


def test_its_saved_case_warns_when_it_is_run_without_it(tmp_path):
    saved = run(SHIFT, late).save(tmp_path) / "case.yaml"
    assert "came from the strategy late" in warnings_of(run(saved), "ems.controller")[0]
    assert not warnings_of(run(saved, late), "ems.controller")
    assert levelgrid.load_result(tmp_path).summary["controller"]["name"] == "late"


@pytest.mark.parametrize(
    ("ems", "idle"),
    [
        ({"strategy": "day_ahead", "forecast": {"demand_error": 0.1}}, ["forecast.demand_error"]),
        ({"strategy": "mpc", "window_hours": 2}, ["window_hours"]),
        ({"strategy": "perfect", "lookahead_hours": 2, "guide": False}, ["lookahead_hours", "guide"]),
        ({"strategy": "real_time", "mip_gap": 0.01, "forecast": "noise"}, ["mip_gap", "forecast"]),
        ({"strategy": "mpc", "forecast": "noise", "lookahead_hours": 0}, ["forecast"]),
        ({"strategy": "mpc", "forecast": {"method": "persistence", "seed": 3}}, ["forecast.seed"]),
        ({"strategy": "mpc", "forecast": {"method": "noise", "sun_error": 0.2}}, ["forecast.sun_error"]),
        (
            {"strategy": "mpc", "forecast": {"method": "noise", "demand": "exact", "prices": "exact"}},
            ["forecast.method"],
        ),
        ({"objective": "co2", "co2_price_per_kg": 1}, ["co2_price_per_kg"]),
        (
            {"strategy": "day_ahead", "window_hours": 2, "forecast": {"method": "noise", "seed": 1, "demand_error": 1}},
            [],
        ),
    ],
)
def test_a_setting_with_no_effect_is_pointed_out(ems, idle):
    case = merged(SHIFT, {"ems": ems, "grid": {"co2_kg_per_kwh": 0.2}})
    for lines in (run(case).summary["warnings"], levelgrid.check(case)["warnings"]):
        assert [line.split()[0] for line in lines if "has no effect" in line] == [f"ems.{key}" for key in idle]


def test_a_forecast_is_idle_under_a_controller_that_never_reads_it():
    def reads(now):
        return {"battery.electricity_kw": -now.forecast("demand.electricity_kw", 3)[-1]}

    case = merged(SHIFT, {"ems": {"forecast": "noise"}})
    assert warnings_of(run(case, late), "ems.forecast has no effect under late")
    result = run(case, reads)
    assert not warnings_of(result, "no effect")
    assert list(result.summary["forecast_error"]) == ["demand.electricity"]
