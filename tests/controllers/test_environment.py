"""The Gymnasium environment: its rewards are the bill, and its policies are strategies."""

import sys

import numpy as np
import pytest
from random_communities import SCHEMES, random_community
from random_plants import random_plant, with_monthly_charges

from levelgrid import InputError, LevelgridError, compare, environment, run
from sites import battery, chp, merged, pv, site

check_env = pytest.importorskip("gymnasium.utils.env_checker").check_env

BATTERY = ["battery.electricity_kw"]
SHIFT = site(
    3,
    demand={"electricity": [2, 0, 10]},
    grid={"buy_per_kwh": [0.1, 0.2, 0.5], "demand_charge_per_kw_month": 1},
    devices={"battery": battery(kw=10, round_trip_efficiency=1)},
)


def play(env, policy=None, seed=0):
    """The observations, rewards and infos of one episode; by default with random actions."""
    env.action_space.seed(seed)
    seen, rewards, infos, over = [env.reset(seed=seed)[0]], [], [], False
    while not over:
        observation, reward, ended, cut, info = env.step(policy(seen[-1]) if policy else env.action_space.sample())
        seen, rewards, infos, over = [*seen, observation], [*rewards, reward], [*infos, info], ended or cut
    return np.array(seen), rewards, infos


@pytest.mark.filterwarnings("error", "ignore:.*not having a spec")
@pytest.mark.parametrize("hours", [None, 24])
def test_it_passes_gymnasiums_checks(hours):
    case = merged(random_plant(1, 72), {"ems": {"forecast": "noise"}, "devices": {"battery": battery()}})
    check_env(environment(case, BATTERY, forecast_steps=3, episode_hours=hours))


def test_each_reward_on_paper():
    # It imports 7, 2 and 3 kW, and the first of these sets the peak.
    env, actions = environment(SHIFT, BATTERY, forecast_steps=2), iter([-0.5, -0.2, 1])
    seen, rewards, _ = play(env, lambda _: [next(actions)])
    assert rewards == pytest.approx([-7.7, -0.4, -1.5])
    second = dict(zip(env.observation_names, seen[1], strict=True))
    assert [second[name] for name in ("hour", "battery.level_kwh", "grid.peak_kw")] == [1, 5, 7]
    assert [second[f"demand.electricity_kw+{n}"] for n in (1, 2)] == [10, 10]
    assert env.result().summary["controller"]["clipped_steps"] == 1


def test_unserved_demand_has_its_price_and_an_action_spans_the_range():
    case = site(2, demand={"electricity": 12, "heat": 30}, devices={"chp": chp(dump_heat=True)})
    env = environment(case, ["chp.heat_kw"], unserved_per_kwh=3)
    assert play(env, lambda _: [1])[1] == pytest.approx([-2 - 3 * 12] * 2)
    case = site(2, grid={"buy_per_kwh": 1, "sell_per_kwh": 1}, devices={"pv": pv([1, 0.5], kw=8)})
    assert play(environment(case, ["pv.electricity_kw"]), lambda _: [0])[1] == pytest.approx([4, 2])


@pytest.mark.parametrize("seed", range(12))
def test_the_rewards_add_up_to_minus_the_operating_cost(seed):
    case = with_monthly_charges(random_plant(seed, 30), seed) if seed % 3 else random_plant(seed, 30)
    case = merged(
        case, {"period": {"start": "2025-01-31 06:00"}, "devices": {"battery": battery(variable_cost_per_kwh=0.01)}}
    )
    if case["grid"]:
        case["grid"] |= {"outages": [], "fixed_per_year": 400, "vat": 0.2, "tax_per_kwh": 0.01}
    env = environment(
        case, [*BATTERY, *(f"{name}.electricity_kw" for name in ("chp", "set", "car") if name in case["devices"])]
    )
    play(env, seed=seed + 100)
    _, rewards, _ = play(env, seed=seed)
    summary = env.result().summary
    assert -sum(rewards) == pytest.approx(summary["operating_cost"] + 10 * sum(summary["unserved_kwh"].values()))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_and_so_they_do_in_a_community(scheme):
    case = merged(
        random_community([3, 1], scheme, 30, "exact"),
        {"members": {"007": {"grid": {"buy_per_kwh": 0.3}, "devices": {"b": battery()}}}},
    )
    if "shares" in case["community"]:
        case["community"]["shares"] = (
            "optimal" if scheme == "spain_sale" else dict.fromkeys(case["members"], 1 / len(case["members"]))
        )
    env = environment(case, ["members.007.b.electricity_kw"], unserved_per_kwh=0)
    _, rewards, _ = play(env)
    assert -sum(rewards) == pytest.approx(env.result().summary["operating_cost"])
    assert np.count_nonzero(np.round(rewards, 9)) > 2


def test_a_short_episode_starts_on_a_seeded_day_and_has_its_own_result(tmp_path):
    case = random_plant(2, 120, connected=True)
    case = merged(
        case, {"grid": {"outages": [{"start": "2025-01-06 03:00", "hours": 2}]}, "devices": {"battery": battery()}}
    )
    env, starts = environment(case, BATTERY, episode_hours=24, unserved_per_kwh=0), set()
    for seed in (0, 1, 11):
        seen, rewards, infos = play(env, seed=seed)
        result, first = env.result(), infos[0]["step"]
        assert seen[0, 0] == 0 and result.summary["hours"] == 24
        assert result.hourly["demand.heat_kw"].values == pytest.approx(
            case["demand"]["heat"][first : first + len(rewards)]
        )
        assert -sum(rewards) == pytest.approx(result.summary["operating_cost"])
        assert play(env, seed=seed)[1] == pytest.approx(rewards)
        starts.add(first)
    assert len(starts) == 3
    assert run(result.save(tmp_path) / "case.yaml").summary["demand_kwh"] == pytest.approx(result.summary["demand_kwh"])


def test_an_episode_that_ends_before_a_load_is_due_is_run_again():
    pool = {"type": "flexible_load", "kw": 2, "kwh_per_day": 12}
    env = environment(
        site(48, grid={"buy_per_kwh": 1}, devices={"pool": pool}), ["pool.electricity_kw"], episode_hours=12
    )
    assert sum(play(env, lambda _: [1])[1]) == 0
    summary = env.result().summary
    assert summary["operating_cost"] == pytest.approx(6)
    assert "ends within a day" in summary["warnings"][-1]


def test_a_policy_is_judged_beside_the_others_and_sees_the_same_there():
    case = merged(
        random_plant(4, 30, connected=True), {"ems": {"forecast": "noise"}, "devices": {"battery": battery()}}
    )
    env, kept = environment(case, BATTERY, forecast_steps=4), []

    def policy(observation):
        kept.append(observation)
        return [np.sin(observation[-1] * 50 + observation[0])]

    play(env, policy)
    in_training, kept[:] = np.array(kept), []
    study = compare(case, [env.controller(policy, "trained"), "real_time"]).summary
    assert np.array(kept) == pytest.approx(in_training)
    assert study["strategies"]["trained"]["operating_cost"] == pytest.approx(env.result().summary["operating_cost"])


def test_the_future_beyond_the_forecast_changes_no_observation_or_reward():
    case = merged(
        SHIFT, {"period": {"hours": 6}, "demand": {"electricity": [3, 1, 4, 1, 5, 9]}, "grid": {"buy_per_kwh": 0.2}}
    )
    later = merged(case, {"demand": {"electricity": [3, 1, 4, 1, 5, 90]}})
    one, other = (play(environment(each, BATTERY, forecast_steps=2)) for each in (case, later))
    assert (one[0][:3] == other[0][:3]).all() and (one[0][3] != other[0][3]).any()
    assert one[1][:5] == pytest.approx(other[1][:5])


def test_mistakes_get_clear_errors(monkeypatch):
    with pytest.raises(InputError, match=r"(?s)Did you mean battery.electricity_kw.*episode_hours  9"):
        environment(SHIFT, ["batery.electricity_kw"], episode_hours=9)
    env = environment(SHIFT, BATTERY)
    with pytest.raises(LevelgridError, match="Call reset"):
        env.step([0])
    env.reset()
    with pytest.raises(InputError, match="at step 0 is not an action"):
        env.step([np.nan])
    with pytest.raises(LevelgridError, match="once an episode has ended"):
        env.result()
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    with pytest.raises(LevelgridError, match=r"pip install 'levelgrid\[gym\]'"):
        environment(SHIFT, BATTERY)
