"""OpenEI tariffs, in small files that are billed on paper."""

import json

import pytest
from pytest import approx

from levelgrid import compare, inspect, load_case
from sites import SHARED, battery, chp, merged, needs_shared, pv, refusal, site, summary

ONE_PERIOD = [[0] * 24] * 12
FROM_ONE_O_CLOCK = [[0] + [1] * 23] * 12
MONTH_END = {"start": "2025-01-31 22:00"}


def rates(kind, structure, weekday=ONE_PERIOD):
    return {f"{kind}ratestructure": structure, f"{kind}weekdayschedule": weekday, f"{kind}weekendschedule": ONE_PERIOD}


def flat_demand(tiers, **more):
    return {"flatdemandstructure": [tiers], "flatdemandmonths": [0] * 12} | more


def mixed_tiers(kwh):
    blocks = [{"rate": 0.3, "max": 1, "unit": "kWh/kW"}, {"rate": 0.2, "max": kwh, "unit": "kWh"}, {"rate": 0.1}]
    return rates("energy", [blocks])


SELLING = rates("energy", [[{"rate": 0.1, "sell": 0.03}]])
ENERGY = rates("energy", [[{"rate": 0.08, "adj": 0.02}]])


@pytest.fixture
def case(tmp_path):
    def made(tariff, demand, **sections):
        (tmp_path / "t.json").write_text(json.dumps(tariff))
        grid = {"tariff": {"file": tmp_path / "t.json"}}
        return site(len(demand), demand={"electricity": demand}, grid=grid, **sections)

    return made


@pytest.mark.parametrize(
    ("tariff", "bill"),
    [
        (ENERGY, 3),
        ({"items": [ENERGY]}, 3),
        (json.dumps({"items": [ENERGY]}), 3),
        (rates("energy", [[{"rate": 0.1, "adj": None, "max": None}]]) | {"mincharge": None}, 3),
        (rates("energy", [[{"rate": 0.1}], [{"rate": 0.3}]], FROM_ONE_O_CLOCK), 1 + 6),
        (rates("energy", [[{"rate": 0.1, "max": 12}, {"rate": 0.2}]]), 1.2 + 3.6),
        (rates("energy", [[{"rate": 0.1, "max": 0.5, "unit": "kWh daily"}, {"rate": 0.2}]]), 1.55 + 2.9),
        (rates("energy", [[{"rate": 0.1, "max": 1, "unit": "kWh/kW"}, {"rate": 0.2}]]), 2 + 2),
        (rates("energy", [[{"rate": 0.1, "max": 0.01, "unit": "kWh/kW daily"}, {"rate": 0.2}]]), 0.62 + 4.76),
        (rates("demand", [[{"rate": 2}], [{"rate": 5, "max": 15}, {"rate": 1}]], FROM_ONE_O_CLOCK), 20 + 75 + 5),
        (flat_demand([{"rate": 0, "max": 15}, {"rate": 4}]), 20),
        (flat_demand([{"rate": 1}], flatdemandunit="kW daily"), 20 * 31),
        (rates("demand", [[{"rate": 1, "max": 15, "unit": "kW daily"}, {"rate": 2, "unit": "kW daily"}]]), 25 * 31),
        (mixed_tiers(25), 20 * 0.3 + 5 * 0.2 + 5 * 0.1),
        (mixed_tiers(15), 20 * 0.3 + 10 * 0.1),
        (ENERGY | {"fixedchargefirstmeter": 12, "fixedchargeunits": "$/day"}, 3 + 1),
        (ENERGY | {"fixedchargefirstmeter": 4380, "fixedchargeunits": "$/year"}, 3 + 1),
        (ENERGY | {"fixedmonthlycharge": 372, "fixedchargeunits": "$/day"}, 3 + 1),
        (ENERGY | {"mincharge": 8, "minchargeunits": "$/month"}, 8),
        (ENERGY | {"mincharge": 43800, "minchargeunits": "$/year"}, 10),
        (ENERGY | {"fueladjustmentsmonthly": [0.01] + [0.5] * 11}, 3.3),
    ],
)
def test_bill_for_ten_then_twenty_kwh(case, tariff, bill):
    result = summary(case(tariff, [10, 20]))
    assert result["grid"]["bill"] == approx(bill)
    assert not [warning for warning in result["warnings"] if "not understood" in warning]


def test_weekend_has_its_own_schedule(case):
    tariff = rates("energy", [[{"rate": 0.1}], [{"rate": 0.3}]], FROM_ONE_O_CLOCK)
    assert summary(case(tariff, [10, 20], period={"start": "2025-01-05"}))["grid"]["bill"] == approx(3)


@pytest.mark.parametrize(
    ("lookback", "february_kw"),
    [
        ({"lookbackrange": 11}, 8),
        ({}, 8),
        ({"lookbackmonths": [True] + [False] * 11}, 8),
        ({"lookbackmonths": [False] * 12}, 2),
    ],
)
def test_ratchet_bills_part_of_an_earlier_peak(case, lookback, february_kw):
    tariff = flat_demand([{"rate": 1}], lookbackpercent=0.8, **lookback)
    assert summary(case(tariff, [10, 0, 2], period=MONTH_END))["grid"]["bill"] == approx(10 + february_kw)


@pytest.mark.parametrize(("rule", "bill"), [(None, 0.88), ("Net Billing Instantaneous", 0.88), ("Net Metering", 0.6)])
def test_exports_follow_the_files_rule(case, rule, bill):
    tariff = rates("energy", [[{"rate": 0.1, "sell": 0.03}]]) | {"dgrules": rule}
    assert summary(case(tariff, [0, 10], devices={"pv": pv([1, 0], 4)}))["grid"]["bill"] == approx(bill)


def test_ratchet_sets_the_peak_of_a_tier_per_kw(case):
    # February is allowed 1 kWh for each of the 8 kW that January leaves it, and not for its own 5.
    tariff = rates("energy", [[{"rate": 0.3, "max": 1, "unit": "kWh/kW"}, {"rate": 0.1}]]) | {"lookbackpercent": 0.8}
    assert summary(case(tariff, [10, 0, 5, 5], period=MONTH_END))["grid"]["bill"] == approx(3 + 8 * 0.3 + 2 * 0.1)


@pytest.mark.parametrize(("lookback", "later_kw"), [({}, 100 + 11 * 80), ({"lookbackrange": 7}, 100 + 7 * 80 + 4 * 10)])
def test_ratchet_looks_back_into_the_year_before(case, lookback, later_kw):
    july = {"electricity": {"bands": {"high": {"months": [7], "value": 100}}, "default": 10}}
    year = {"period": {"year": 2025}, "finance": {"discount_rate": 0, "years": 3}, "demand": july}
    result = summary(case(flat_demand([{"rate": 1}], lookbackpercent=0.8, **lookback), [1]) | year | {"ems": {}})
    first_kw = 6 * 10 + 100 + 5 * 80
    assert (result["grid"]["bill"], result["system"]["npc"]) == approx((first_kw, first_kw + 2 * later_kw))
    assert result["investment"]["npv"] == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("extras", "grid", "bill"),
    [
        ({"mincharge": 0.95}, {}, 0.95),
        ({"mincharge": 0.95 * 4380, "minchargeunits": "$/year"}, {}, 0.95),
        ({}, {"minimum_per_month": 0.95}, 1 - 0.12),
        ({"mincharge": 1.5, "dgrules": "Buy All Sell All"}, {}, 1.5 - 0.12),
    ],
)
def test_only_a_files_minimum_under_net_billing_comes_after_sales(case, extras, grid, bill):
    given = merged(case(SELLING | extras, [0, 10], devices={"pv": pv([1, 0], 4)}), {"grid": grid})
    assert summary(given)["grid"]["bill"] == approx(bill)


def test_plant_does_not_run_for_sales_that_the_minimum_takes_back(case):
    # A kWh costs 0.20 to make and sells for 0.25. The 10 kWh of the second hour cost 3, and 4 kWh bring that to 2.
    tariff = rates("energy", [[{"rate": 0.3, "sell": 0.25}]]) | {"mincharge": 2}
    plant = {"pv": pv([1, 0], 10, variable_cost_per_kwh=0.2)}
    result = summary(case(tariff, [0, 10], devices=plant))
    assert (result["grid"]["export_kwh"], result["operating_cost"]) == approx((4, 2 + 0.8))


@pytest.mark.parametrize("strategy", ["perfect", "mpc", "real_time", "electric_priority", "thermal_priority"])
def test_buy_all_sell_all_meters_generation_apart(case, strategy):
    devices = {"pv": pv([1, 0.5], 8), "battery": battery()}
    given = case(SELLING | {"dgrules": "Buy All Sell All"}, [5, 5], devices=devices, ems={"strategy": strategy})
    grid = summary(given)["grid"]
    assert (grid["import_kwh"], grid["export_kwh"], grid["bill"]) == approx((10, 12, 1 - 0.36))


def test_under_buy_all_sell_all_an_engine_runs_for_the_sell_price_or_an_outage():
    grid = {"buy_per_kwh": 0.5, "sell_per_kwh": [0.1, 0.3, 0.3], "metering": "buy_all_sell_all"}
    grid["outages"] = [{"start": "2025-01-06 02:00", "hours": 1}]
    result = summary(site(3, demand={"electricity": 4}, grid=grid, devices={"chp": chp(dump_heat=True)}))
    assert result["operating_cost"] == approx(8 * 0.5 - 10 * 0.3 + 14 * 0.2)


def test_buy_all_sell_all_is_refused_in_a_community():
    member = {"demand": {"electricity": 1}, "grid": {"buy_per_kwh": 0.2, "metering": "buy_all_sell_all"}}
    assert "members.a.grid buys all" in refusal(site(members={"a": member}))


@pytest.mark.parametrize(("bank", "bill"), [("money", 1 + 1.5 - 2.5), ("kwh", 1)])
def test_bank_of_kwh_offsets_only_its_own_period_and_a_warning_compares_the_two(case, bank, bill):
    # 10 kWh are bought at 0.10. At 0.30, 12 are exported and 5 bought.
    tariff = rates("energy", [[{"rate": 0.1}], [{"rate": 0.3}]], FROM_ONE_O_CLOCK) | {"dgrules": "Net Metering"}
    result = summary(merged(case(tariff, [10, 0, 5], devices={"pv": pv([0, 1, 0], 12)}), {"grid": {"bank": bank}}))
    assert result["grid"]["bill"] == approx(bill, abs=1e-9)
    assert "0.00 if net metering banks money, and 1.00 if it banks kWh" in " ".join(result["warnings"])


def test_banked_kwh_pass_to_the_next_seasons_period_and_the_net_surplus_is_sold():
    # January's 30 kWh, earned at 0.10, cover February's 24 at 0.40. The other 6 are sold.
    prices = {"bands": {"dear": {"months": [2], "value": 0.4}}, "default": 0.1}
    grid = {"buy_per_kwh": prices, "sell_per_kwh": 0.05, "metering": "net_metering", "bank": "kwh"}
    sections = {"period": {"start": "2023-01-31"}, "devices": {"pv": pv([1] + [0] * 47, 30)}}
    result = summary(site(48, demand={"electricity": [0] * 24 + [1] * 24}, grid=grid, **sections))
    assert result["grid"]["bill"] == approx(-6 * 0.05)


@pytest.mark.parametrize(
    ("extras", "bank"),
    [({"mincharge": 9}, "money"), ({"dgrules": "Buy All Sell All"}, "money"), ({"dgrules": "Net Metering"}, "kwh")],
)
def test_lower_bound_is_met_where_the_rule_steers_and_withheld_where_it_does_not(case, extras, bank):
    tariff = rates("energy", [[{"rate": 0.1, "sell": 0.03}], [{"rate": 0.3, "sell": 0.03}]], FROM_ONE_O_CLOCK) | extras
    given = case(tariff, [10, 0, 9], devices={"pv": pv([0, 1, 0], 12), "battery": battery()})
    found = compare(load_case(given, {"grid.bank": bank}), strategies=["perfect", "real_time"], jobs=1).summary
    best = found["strategies"]["perfect"]
    assert found["lower_bound"] == (None if bank == "kwh" else approx(best["operating_cost"]))
    assert ("does not steer" in " ".join(best["warnings"])) == (bank == "kwh")


def test_one_price_gives_one_bill_for_both_banks_and_no_warning(case):
    result = summary(case(SELLING | {"dgrules": "Net Metering"}, [0, 10], devices={"pv": pv([1, 0], 14)}))
    assert "bank" not in " ".join(result["warnings"])


@pytest.mark.parametrize(
    ("grid", "says"),
    [({}, "only net metering"), ({"metering": "net_metering"}, "no time-of-use periods")],
)
def test_bank_of_kwh_needs_net_metering_and_periods(grid, says):
    prices = {"buy_per_kwh": [0.1 + hour / 1000 for hour in range(48)], "bank": "kwh"}
    assert says in refusal(site(48, demand={"electricity": 1}, grid=prices | grid))


@pytest.mark.parametrize(
    ("fields", "says"),
    [
        ({"enddate": 1451520000}, "ended on 2015-12-31"),
        ({"peakkwcapacitymax": 15}, "peak is at most 15 kW, and this one's is 20.0"),
        ({"peakkwcapacitymin": 25}, "peak is at least 25 kW"),
        ({"peakkwhusagemax": 10_000}, "at most 10,000 kWh, and this one's is 10,950.0"),
        ({"enddate": "2200-01-01T00:00:00Z", "peakkwcapacitymin": 20, "peakkwcapacitymax": 20}, None),
    ],
)
def test_tariff_that_has_ended_or_is_for_other_sites_is_warned_of(case, fields, says):
    warnings = " ".join(line for line in summary(case(ENERGY | fields, [10, 20]))["warnings"] if "tariff" in line)
    assert says in warnings if says else not warnings


def test_inspect_shows_a_tariffs_name_utility_and_rates(tmp_path):
    tariff = mixed_tiers(25) | flat_demand([{"rate": 4}]) | {"name": "GS-1", "utility": "Town Power", "mincharge": 9}
    (tmp_path / "t.json").write_text(json.dumps(tariff | {"enddate": 1451520000}))
    found = inspect(tmp_path / "t.json")
    assert (
        found["facts"].items()
        >= {
            "name": "GS-1",
            "utility": "Town Power",
            "energy, period 0": "0.3 per kWh up to 1 kWh/kW; 0.2 per kWh up to 25 kWh; 0.1 per kWh",
            "flat demand, period 0": "4 per kW",
            "minimum charge": "9 $/month",
        }.items()
    )
    assert "ended" in found["warnings"][0]


def test_battery_keeps_the_peak_within_a_free_first_tier(case):
    tariff = ENERGY | flat_demand([{"rate": 0, "max": 18}, {"rate": 4}])
    assert summary(case(tariff, [10, 20], devices={"battery": battery()}))["grid"]["peak_kw"] == approx(18)


def test_parts_that_are_not_understood_are_named(case):
    extras = {"coincidentratestructure": [[{"rate": 3}]], "dgrules": "Feed-in Tariff"}
    warnings = " ".join(summary(case(ENERGY | extras | flat_demand([{"rate": 1, "unit": "kVA"}]), [1]))["warnings"])
    assert all(part in warnings for part in ("coincidentratestructure", "dgrules", "kVA"))


@pytest.mark.parametrize(
    ("tariff", "says"),
    [
        ({"items": [ENERGY, ENERGY]}, "holds 2 tariffs"),
        ({"energyratestructure": [[{"rate": 0.1}]]}, "'energyweekdayschedule' is missing"),
        (rates("energy", [[{"rate": 0.1}]], FROM_ONE_O_CLOCK), "periods 0 to 0"),
        (rates("energy", [[{"rate": float("nan")}]]), "NaN"),
        (rates("energy", [[{"rate": 1, "max": 9}, {"rate": 2, "max": 5}, {"rate": 3}]]), "do not rise"),
        (ENERGY | {"mincharge": 5, "minchargeunits": "$/week"}, "minchargeunits"),
    ],
)
def test_bad_file_is_refused_with_its_cause(case, tariff, says):
    assert says in refusal(case(tariff, [1]))


@needs_shared
def test_published_tariff_gives_pysams_bill_with_its_fixed_charge():
    load = {"file": SHARED / "data/loads/doe_Baltimore_MidriseApartment_electric.dat", "annual_kwh": 1e6}
    grid = {"tariff": {"file": SHARED / "data/prices/urdb_SCE_GS2_TOU_B_in_reopt_scenario.json"}}
    year = {"site": {"timezone": "Etc/GMT+8"}, "period": {"year": 2018}}
    assert summary(site(demand={"electricity": load}, grid=grid) | year)["grid"]["bill"] == approx(150563.93, rel=5e-4)


@pytest.mark.parametrize("currency", ["EUR", "USD"])
def test_dollars_read_as_euros_get_a_warning(case, currency):
    warnings = summary(case(ENERGY, [1]) | {"currency": currency})["warnings"]
    assert any("US dollars" in warning for warning in warnings) == (currency == "EUR")
