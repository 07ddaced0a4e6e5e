"""What each member pays today and afterwards, why one loses, and its statement. Ten years, with no discounting."""

import pytest
from neighbours import CACER, GRID, REC, each, flat, italy, member, spain
from pytest import approx

from levelgrid import InputError, load_result, run
from sites import pv, site, summary

PLAIN = {"discount_rate": 0, "years": 10}


def of_each(result, section, key):
    return [figures[key] for figures in each(result, section)]


def school(community=REC, **sections):
    """The school uses 1 kW of its 3 kW, and the home takes the rest."""
    roof = pv(0.3, 10, capex=20000, grant_share=0.1, opex_per_year=100)
    members = {"school": member(1, pv=roof), "home": member(5)}
    return italy(1, members, community, **{"finance": PLAIN} | sections)


@pytest.mark.parametrize("finance", [{}, {"flows_at": "start"}])
def test_table_is_against_today_and_counts_a_members_own_new_plant(finance):
    result = summary(school(finance=PLAIN | finance))
    half = 8760 * 0.11
    assert of_each(result, "year", "pays_today") == approx([2190, 10950])
    assert of_each(result, "investment", "outlay") == approx([18000, 0])
    assert of_each(result, "year", "pays_after") == approx([100 - 1752, 10950])
    assert of_each(result, "year", "receives") == approx([half, half])
    assert of_each(result, "year", "gain") == approx([3842 + half, half])
    assert of_each(result, "investment", "npv") == approx([38420 + 10 * half - 18000, 10 * half])
    assert each(result, "loss") == [None, None]
    if not finance:
        assert of_each(result, "investment", "payback_years") == approx([18000 / (3842 + half), 0])


@pytest.mark.parametrize(("split", "owners_part"), [("shared_energy", 0.5), ("equal", 0.5), ("consumption", 0)])
def test_sales_of_a_common_plant_follow_the_stakes_whatever_the_split(split, owners_part):
    members = {"owner": member(0) | {"investment": 1}, "tenant": member(1)}
    result = summary(italy(1, members, REC | {"split": split}, grid=GRID, devices={"pv": pv(1, 10)}))
    assert each(result, "payout") == approx([1 + 0.11 * owners_part, 0.11 * (1 - owners_part)])


@pytest.mark.parametrize("terms", ["real", "nominal"])
def test_saving_and_first_year_are_in_real_terms(terms):
    finance = PLAIN | {"inflation": 0.03, "terms": terms}
    result = summary(spain(24, "sale", {"a": 1}, {"a": flat(5)}, {"pv": pv(0.1, 10, capex=14000)}, finance=finance))
    assert each(result, "saving") == approx([4.8 - 1400 / 365])
    assert of_each(result, "year", "gain") == approx([1752])


def test_project_that_outlives_its_premium_saves_as_little_as_its_npv_says():
    """The plant costs 0.17 an hour. It sells for 0.10, and earns 0.11 for half of its life."""
    sections = {"grid": GRID, "devices": {"pv": pv(1, capex=0.17 * 8760 * 40)}, "finance": PLAIN | {"years": 40}}
    (figures,) = summary(italy(1, {"a": member(1)}, **sections))["members"].values()
    assert (figures["benefit"], figures["saving"]) == approx((0.21, -0.015))
    assert figures["better_alone"]
    assert (figures["loss"]["cause"], figures["loss"]["per_year"]) == ("later_years", approx(0.015 * 8760))


def test_a_monthly_saving_counts_twelve_times_a_year():
    peak = GRID | {"demand_charge_per_kw_month": 10}
    case = site(24, members={"a": member(1, peak), "b": member(1, peak)}, grid=GRID, finance=PLAIN)
    result = summary(case | {"community": {"scheme": "sharing", "one_meter": True}})
    assert each(result, "benefit") == approx([10, 10])
    assert each(result, "saving") == approx([120 / 365] * 2)
    assert of_each(result, "investment", "npv") == approx([1200, 1200])


def test_price_of_shared_energy_follows_the_plants_wear():
    members = {"plant": member(pv=pv(1, degradation_per_year=0.2)), "a": member(5)}
    community = {"scheme": "sharing", "price_per_kwh": 0.2}
    result = summary(site(1, members=members, community=community, finance=PLAIN | {"years": 2}))
    assert of_each(result, "investment", "npv") == approx([0.2 * 1.8 * 8760, 0.05 * 1.8 * 8760])


def test_equal_split_stays_equal_as_prices_rise():
    members = {"plant": member(pv=pv(1), grid={"buy_per_kwh": 0.25}), "a": member(5)}
    finance = PLAIN | {"years": 2, "escalation": {"electricity": 0.2}}
    result = summary(site(1, members=members, community={"scheme": "sharing", "split": "equal"}, finance=finance))
    assert of_each(result, "investment", "npv") == approx([0.55 * 8760 / 2] * 2)


def test_firms_owe_nothing_once_the_premium_has_ended():
    members = {"a": member(pv=pv(1, 10)) | {"firm": True}, "b": member(9) | {"firm": True}, "c": member(1)}
    result = summary(italy(1, members, CACER | {"refund_per_kwh": 0}, finance=PLAIN | {"years": 30}))
    assert of_each(result, "investment", "npv")[2] == approx(0.54 * 8760 * 20)


def test_loser_is_told_why_and_which_splits_would_mend_it():
    """The plant costs 1 an hour. Half of it saves `a` 1.00, and `b` 0.30."""
    roof = {"pv": pv(1, 10, capex=87600)}
    result = run(spain(1, "sale", {"a": 0.5, "b": 0.5}, {"a": flat(5), "b": flat(0)}, roof, finance=PLAIN))
    assert each(result.summary, "loss") == [
        None,
        {"cause": "common_plant", "per_year": approx(1752), "per_shared_kwh": None},
    ]
    assert result.summary["community"]["splits_without_loss"] == ["equal"]
    (table,) = (block for block in result.page.blocks() if getattr(block, "title", "") == "Who loses, and why")
    assert table.rows[0][1].endswith("43,800 EUR over the project, and brings back only 26,280 EUR.")
    assert "community.split set to equal" in table.note
    assert "Another 1,752 EUR a year would close the gap" in result.statements()["b"]


def test_causes_tell_a_dear_plant_of_ones_own_from_a_dear_fee():
    members = {"plant": member(pv=pv(1, capex=20000)), "a": member(5)}
    community = {"scheme": "sharing", "price_per_kwh": 0.12, "fee_per_kwh": 0.15}
    losses = each(summary(site(1, members=members, community=community, finance=PLAIN)), "loss")
    assert [loss["cause"] for loss in losses] == ["own_devices", "sharing"]
    assert [loss["per_year"] for loss in losses] == approx([2000 - 0.12 * 8760, 0.02 * 8760])
    assert losses[1]["per_shared_kwh"] == approx(0.02)


def test_statement_has_its_members_figures_and_nothing_of_the_others():
    statements = run(school()).statements()
    assert all(text in statements["school"] for text in ("2,190", "18,000", "4,806", "30,056"))
    assert not any(text in statements["home"] for text in ("school", "2,190", "18,000", "4,806", "30,056"))
    assert "10,950" in statements["home"]
    assert "10,950" not in statements["school"]


def test_statements_are_saved_by_number_with_names_as_text(tmp_path):
    names = ["a/b", "C:\\x", "<i>&</i>", "CON"]
    result = run(italy(1, {name: member(1, pv=pv(1, 2)) for name in names}))
    folder = result.save(tmp_path / "out")
    assert sorted(path.name for path in (folder / "statements").iterdir()) == [f"{n}.html" for n in range(1, 5)]
    assert "<h1>&lt;i&gt;&amp;&lt;/i&gt;</h1>" in (folder / "statements/3.html").read_text("utf-8")
    assert load_result(folder).statements() == result.statements()


def test_old_statements_are_replaced_but_never_a_users_file_among_them(tmp_path):
    run(italy(1, {name: member(1) for name in "abc"})).save(tmp_path)
    (two := run(school())).save(tmp_path)
    assert len(list((tmp_path / "statements").iterdir())) == 2
    (mine := tmp_path / "statements/signed.pdf").write_text("mine")
    with pytest.raises(InputError, match="folder has changed"):
        two.save(tmp_path)
    assert mine.read_text() == "mine"


def test_site_without_members_has_no_statements(tmp_path):
    result = run(site(1, grid=GRID, demand={"electricity": 1}))
    assert not (result.save(tmp_path) / "statements").exists()
    with pytest.raises(InputError, match="no members"):
        result.statements()


def test_preset_states_its_year_and_how_sure_it_is_in_the_report_and_the_statement():
    result = run(school({"preset": "flanders", "shares": {"home": 1}}))
    assert any("2023, and are fairly sure" in block for block in result.page.blocks() if isinstance(block, str))
    assert "2023, and are fairly sure" in result.statements()["home"]
