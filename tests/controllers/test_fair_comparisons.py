"""A comparison says what each strategy knew, repeats over seeds, and keeps its runs."""

import numpy as np
import pytest
from scipy import stats

from levelgrid import InputError, compare, load_case, load_result, run, sweep
from sites import battery, merged, site

SITE = site(
    6,
    demand={"electricity": [1, 1, 1, 2, 3, 2]},
    grid={"buy_per_kwh": [0.1, 0.1, 0.2, 0.5, 0.5, 0.5]},
    devices={"battery": battery()},
    ems={"strategy": "day_ahead"},
)
NOISY = merged(SITE, {"ems": {"forecast": {"method": "noise", "demand_error": 0.8, "prices": "exact", "seed": 3}}})


def costs(strategy, seeds, **changes):
    settings = [{"ems.forecast.seed": seed} | changes for seed in seeds]
    return np.array([run(load_case(NOISY, one), strategy).summary["operating_cost"] for one in settings])


def fill_for_the_evening(now):
    ahead = now.forecast("demand.electricity_kw", 6)
    return {"battery.electricity_kw": -ahead[3 - now.step :].sum() / 2} if now.step < 2 else {}


def test_the_headline_says_what_each_knew():
    exact = compare(SITE, ["real_time", "day_ahead", "perfect", fill_for_the_evening, lambda now: {}])
    assert list(exact.summary["knew"].values()) == [
        "only the present step",
        "the future, by exact forecasts",
        "the whole period in advance",
        "the future, by exact forecasts",
        "only the present step",
    ]
    assert any("knew the future" in line for line in exact.summary["warnings"])
    fair = compare(merged(SITE, {"ems": {"forecast": "persistence"}}))
    assert "yesterday as a forecast (day_ahead)" in " ".join(fair.page.answer)
    assert not any("knew the future" in line or "no effect" in line for line in fair.summary["warnings"])


def test_a_key_that_no_strategy_reads_is_still_pointed_out():
    study = compare(merged(SITE, {"ems": {"window_hours": 2}}), ["real_time", "mpc"])
    assert any("ems.window_hours has no effect" in line for line in study.summary["warnings"])


def test_seeds_give_means_with_intervals_and_paired_differences():
    study = compare(NOISY, ["real_time", "day_ahead", fill_for_the_evening], seeds=5, jobs=1)
    summary, own, planned = study.summary, costs(fill_for_the_evening, range(3, 8)), costs("day_ahead", range(3, 8))
    found = summary["seeds"]["day_ahead"]
    assert found["values"] == pytest.approx(planned) and planned.std() > 0.01
    assert (found["low"], found["high"]) == pytest.approx(stats.ttest_1samp(planned, 0).confidence_interval())
    assert np.hstack([*summary["seeds"]["real_time"].values()]) == pytest.approx([3.9] * 8)
    assert summary["work"]["runs"] == 11
    assert study.table.set_index("name")["operating_cost"]["day_ahead"] == pytest.approx(planned.mean())

    pair = next(one for one in summary["differences"] if "real_time" not in (one["better"], one["worse"]))
    test = stats.ttest_rel(*((own, planned) if pair["better"] == "day_ahead" else (planned, own)))
    assert (pair["low"], pair["high"]) == pytest.approx(test.confidence_interval())
    assert pair["distinct"] == (test.pvalue < 0.05)
    assert f"{planned.mean():.2f}" in str(study) and "95% interval" in str(study)
    assert list(study.runs)[1:4] == ["day_ahead", "day_ahead, seed 4", "day_ahead, seed 5"]


def test_it_says_when_two_cannot_be_told_apart():
    study = compare(NOISY, ["real_time", "electric_priority", "mpc"], seeds=3, jobs=1)
    assert "“real_time” and “electric_priority” cannot be told apart" in " ".join(study.page.answer)
    assert "“mpc” beats “real_time”" in " ".join(study.page.answer)
    assert any("seeds change nothing" in line for line in compare(SITE, ["mpc"], seeds=2).summary["warnings"])
    with pytest.raises(InputError, match="seeds  1 is not a number of seeds"):
        compare(NOISY, seeds=1)


def test_every_run_is_kept_whole_and_any_week_is_overlaid(tmp_path):
    demand, prices = [1] * 200 + [2] + [1] * 303, {"daily": [0.1] * 12 + [0.3] * 12}
    case = merged(SITE, {"period": {"hours": 504}, "demand": {"electricity": demand}, "grid": {"buy_per_kwh": prices}})
    names = ["real_time", "day_ahead", "electric_priority"]
    compare(case, names, out=tmp_path, jobs=1)
    resumed = compare(case, names, out=tmp_path, jobs=1)
    assert resumed.summary["work"]["reused"] == 3
    study, alone = load_result(resumed.save(tmp_path)), run(case)
    kept = study.runs["day_ahead"]
    assert kept.hourly.identical(alone.hourly) and kept.cash_flows.equals(alone.cash_flows)
    assert study.runs["real_time"].case.ems.strategy == "real_time"
    assert load_result(kept.save(tmp_path / "one")).summary == study.summary["strategies"]["day_ahead"]

    assert study.figures()["overlay_1"].data[0].x[0] == "Mon 13 Jan 2025, 00:00"
    traces = study.figures(week=3)["overlay_1"].data
    assert [(trace.name, trace.visible) for trace in traces] == [
        ("day_ahead", True),
        ("real_time", True),
        ("electric_priority", "legendonly"),
    ]
    assert traces[0].y == pytest.approx(alone.hourly["grid.import_kw"].values[336:], abs=1e-3)


def test_a_seed_in_a_sweep_is_a_replicate():
    vary = {
        "ems.forecast.demand_error": [0.2, 0.8],
        "ems.forecast.seed": [0, 1, 2],
        "ems.lookahead_hours": [2, 4],
        "ems.strategy": ["mpc"],
    }
    study = sweep(NOISY, vary, jobs=1)
    last, values = study.summary["replicates"][-1], costs("mpc", range(3), **{"ems.lookahead_hours": 4})
    assert (len(study.summary["replicates"]), last["runs"], last["mean"]) == (4, 3, pytest.approx(values.mean()))
    assert (last["low"], last["high"]) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    trace = study.figures()["means"].data[-1]
    assert (trace.y[-1], trace.error_y.array[-1]) == pytest.approx((last["mean"], last["high"] - last["mean"]))
    assert f"{last['mean']:.2f}  {last['low']:.2f} to {last['high']:.2f}" in str(study)
    assert "means" in sweep(NOISY, {"ems.forecast.seed": [0, 1]}).figures()
