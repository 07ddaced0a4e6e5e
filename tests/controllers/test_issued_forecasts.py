"""Forecasts that are issued again and again, of which a decision has only those that are out."""

import numpy as np
import pandas as pd
import pytest

from levelgrid import InputError, load_result, run
from sites import battery, merged, pv, site

TWO_ISSUES = """made,for,load_kw
2025-01-05 12:00,2025-01-06 00:00,0
2025-01-05 12:00,2025-01-06 01:00,0
2025-01-05 12:00,2025-01-06 02:00,0
2025-01-06 00:30,2025-01-06 01:00,0
2025-01-06 00:30,2025-01-06 02:00,10
"""
HOUR = pd.Timedelta(hours=1)
SHIFT = site(
    3,
    demand={"electricity": [0, 0, 10]},
    grid={"buy_per_kwh": [0.1, 0.2, 0.5]},
    devices={"battery": battery(kw=10, round_trip_efficiency=1)},
)


def with_file(case, folder, text, path="demand.electricity", **keys):
    (file := folder / f"{path}.csv").write_text(text)
    spec = {"file": str(file), "time": "for", "issued": "made"} | keys
    return merged(case, {"ems": {"forecast": {"series": {path: spec}}}})


def seen(case, name, steps):
    kept = []
    run(case, lambda now: kept.append(now.forecast(name, steps).tolist()) or {})
    return kept


@pytest.mark.parametrize(("strategy", "cost", "used"), [("mpc", 2, 10), ("day_ahead", 5, 0)])
def test_an_issue_is_used_once_it_is_out_and_is_saved(strategy, cost, used, tmp_path):
    result = run(with_file(SHIFT, tmp_path, TWO_ISSUES), strategy)
    assert result.summary["operating_cost"] == pytest.approx(cost)
    assert load_result(result.save(tmp_path / "out")).hourly["forecast.demand.electricity_kw"][2] == used


def test_a_perfect_forecast_is_read_by_the_time_that_it_is_for_and_takes_no_noise(tmp_path):
    text = "issue_time,valid_time,load_kw\n" + "".join(
        f"2025-01-05 0{h}:00,2025-01-06 0{h}:00,{h // 2 * 10}\n" for h in range(3)
    )
    case = with_file(SHIFT, tmp_path, text, time=None, issued=None)
    result = run(merged(case, {"ems": {"forecast": {"demand": "noise"}}}), "day_ahead")
    assert result.summary["forecast_error"]["demand.electricity"]["mean_absolute_error"] == 0
    assert result.summary["operating_cost"] == pytest.approx(1)


@pytest.mark.parametrize(("start", "minutes"), [("2025-01-06", 60), ("2025-10-25", 15), ("2025-03-29", 30)])
def test_overlapping_issues_of_two_series_against_a_plain_search(start, minutes, tmp_path):
    hours, per_hour, random = 48, 60 // minutes, np.random.default_rng(minutes)
    first = pd.Timestamp(start, tz="Europe/Rome")
    true = {
        "demand.electricity": random.uniform(1, 9, hours * per_hour),
        "grid.buy_per_kwh": random.uniform(0.1, 0.2, hours * per_hour),
    }
    case = site(
        hours,
        period={"start": start, "step_minutes": minutes},
        demand={"electricity": true["demand.electricity"]},
        grid={"buy_per_kwh": true["grid.buy_per_kwh"]},
    )
    issues = {}
    for path, every, reach, unit in (("demand.electricity", 6, 20, "kW"), ("grid.buy_per_kwh", 7, 9, "EUR/kWh")):
        rows = [
            (made + 0.5, hour, round(random.uniform(0.1, 0.9), 4))
            for made in range(-3, hours, every)
            for hour in range(made + 1, made + reach)
        ]
        issues[path] = rows
        lines = [
            f"{(first + made * HOUR).isoformat()},{first + hour * HOUR:%Y-%m-%d %H:%M},{value}"
            for made, hour, value in rows
        ]
        case = with_file(case, tmp_path, "\n".join(["made,for,value", *lines]), path, unit=unit)

    for path, name in (("demand.electricity", "demand.electricity_kw"), ("grid.buy_per_kwh", "grid.buy_per_kwh")):
        for now, values in enumerate(seen(case, name, 12 * per_hour)):
            expected = [true[path][now]]
            for step in range(now + 1, now + len(values)):
                out = [
                    value for made, hour, value in issues[path] if hour == step // per_hour and made <= now / per_hour
                ]
                yesterday = step - 24 * per_hour
                expected.append(out[-1] if out else true[path][yesterday if yesterday >= 0 else now])
            assert values == pytest.approx(expected), (path, now)


def test_irradiance_is_forecast_through_the_panels_own_model(tmp_path):
    ghi = [0] * 8 + [200, 400, 600, 700, 700, 600, 400, 200] + [0] * 8
    case = site(
        24,
        period={"start": "2025-03-10"},
        site={"latitude": 44, "longitude": 12},
        weather={"ghi_w_per_m2": ghi, "temperature_c": 10},
        grid={"buy_per_kwh": 0.2, "sell_per_kwh": 0.1},
        devices={"pv": {"type": "pv", "kw": 10}},
    )
    issues = (("2025-03-09 18:00", 0.5), ("2025-03-10 06:00", 1))
    lines = [
        f"{made},2025-03-10 {hour:02}:00,{value * share}" for made, share in issues for hour, value in enumerate(ghi)
    ]
    foreseen = with_file(case, tmp_path, "\n".join(["made,for,ghi (W/m2)", *lines]), "weather.ghi_w_per_m2")
    kw = seen(foreseen, "pv.available_kw", 24)
    sunny, dull = (
        run(merged(case, {"weather": {"ghi_scale": 1, "ghi_w_per_m2": np.multiply(ghi, s)}})).hourly[
            "pv.electricity_kw"
        ]
        for s in (1, 0.5)
    )
    assert sunny.max() > 1.5 * dull.max() > 0
    assert kw[5] == pytest.approx(dull[5:].values)
    assert kw[6] == pytest.approx(sunny[6:].values)


def test_a_members_issues_and_later_years(tmp_path):
    member = {key: SHIFT[key] for key in ("demand", "grid", "devices")}
    member = merged(member, {"demand": {"growth_per_year": 0.01}, "devices": {"pv": pv(0)}})
    case = site(3, members={"a": member}, community={"scheme": "italy_rec_2020"})
    summary = run(with_file(case, tmp_path, TWO_ISSUES, "members.a.demand.electricity"), "mpc").summary
    assert summary["operating_cost"] == pytest.approx(2)
    assert len(summary["solver"]["years_dispatched"]) > 1


@pytest.mark.parametrize(
    ("text", "keys", "says"),
    [
        (TWO_ISSUES, {"issued": "when"}, "Set issued to one of: made; for"),
        (TWO_ISSUES, {"issued": "for", "time": "made"}, "not swapped"),
        (TWO_ISSUES, {"issued": None}, "set issued"),
        (TWO_ISSUES, {"annual_kwh": 5}, "cannot go with issued"),
        (TWO_ISSUES + "2025-01-06 00:30,2025-01-06 02:00,9\n", {}, "repeats a time within one issue"),
    ],
)
def test_a_file_that_cannot_be_read_as_issues_is_refused(text, keys, says, tmp_path):
    with pytest.raises(InputError, match=says):
        run(with_file(SHIFT, tmp_path, text, **keys), "mpc")


def test_what_happened_has_no_issues(tmp_path):
    spec = with_file(SHIFT, tmp_path, TWO_ISSUES)["ems"]["forecast"]["series"]["demand.electricity"]
    with pytest.raises(InputError, match="only for a forecast"):
        run(SHIFT | {"demand": {"electricity": spec}})
