import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import levelgrid
from levelgrid.simulator import front_end
from levelgrid.simulator.case.paths import value_at, with_value
from sites import battery, pv, site

TEXT = """\
# My roof
finance: {discount_rate: 0.05, years: 20}   # agreed
grid:
  buy_per_kwh: 0.2    # from the bill

# What is built
devices:
  pv:
    type: pv          # east
    kw: 4
    stated: {equivalent_hours: 1000}

# The end
"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "roof.yaml").write_text(TEXT)
    return path


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ({"grid.buy_per_kwh": 0.25}, "0.2 ", "0.25 "),
        ({"finance.tax_rate": 0.1}, "20}", "20, tax_rate: 0.1}"),
        ({"grid.sell_per_kwh": 0.1}, "bill\n", "bill\n  sell_per_kwh: 0.1\n"),
        ({"grid": None}, "grid:\n  buy_per_kwh: 0.2    # from the bill\n", ""),
        ({"name": "a: #1"}, "1000}\n", '1000}\nname: "a: #1"\n'),
    ],
)
def test_only_the_value_changes(file, changes, old, new):
    assert levelgrid.save_case(file, changes).read_text() == TEXT.replace(old, new)


def test_line_endings_stay(file):
    file.write_bytes(TEXT.replace("\n", "\r\n").encode())
    assert levelgrid.save_case(file, {"devices.pv.kw": 4}).read_bytes() == TEXT.replace("\n", "\r\n").encode()


def test_a_change_with_a_fault_writes_nothing(file):
    with pytest.raises(levelgrid.InputError, match=r"devices\.pv\.kw"):
        levelgrid.save_case(file, {"devices.pv.kw": -1})
    assert (file.read_text(), list(file.parent.iterdir())) == (TEXT, [file])


def test_a_variant_stays_a_variant(file):
    (variant := file.with_name("variant.yaml")).write_text("extends: roof.yaml\n")
    levelgrid.save_case(variant, {"devices.pv.kw": 9, "grid": None})
    assert variant.read_text() == "extends: roof.yaml\ndevices: {pv: {kw: 9}}\ngrid: null\n"


def test_an_anchor_does_not_carry_a_change_to_its_alias(file):
    file.write_text(text := TEXT.replace("  pv:\n", "  pv: &same\n").replace("\n# The end", "  other: *same"))
    with pytest.raises(levelgrid.InputError, match="anchor"):
        levelgrid.save_case(file, {"devices.pv.kw": 9})
    assert file.read_text() == text
    devices = levelgrid.load_case(levelgrid.save_case(file, {"devices.other.kw": 9})).devices
    assert (devices["pv"].kw, devices["other"].kw) == (4, 9)


def test_json_stays_json(file):
    file.write_text(json.dumps(front_end.case_data(TEXT, file), indent="\t"))
    assert json.loads(levelgrid.save_case(file, {"site.timezone": "UTC"}).read_text())["site"] == {"timezone": "UTC"}


PATHS = ["finance.years", "finance.discount_rate", "grid.buy_per_kwh", "devices.pv.kw", "devices.a b.kw", "size.a.b"]
VALUES = st.none() | st.integers() | st.floats(0, 1) | st.text(max_size=5) | st.sampled_from(["1e3", "yes", [1, 2]])


@given(st.lists(st.tuples(st.sampled_from(PATHS), VALUES), max_size=5))
def test_edits_read_back_and_keep_the_comments_between_sections(tmp_path_factory, edits):
    text, file = TEXT, tmp_path_factory.getbasetemp() / "roof.yaml"
    data = front_end.case_data(text, file)
    for path, value in edits:
        if value is not None or value_at(data, path) is not None:
            text, data = front_end.edit_case(text, file, {path: value}), with_value(data, path, value)
    assert front_end.case_data(text, file) == data
    assert all(comment in text for comment in ("# My roof", "# agreed", "# What is built", "# east", "# The end"))


SITE = site(
    4,
    demand={"electricity": 2, "heat": 1},
    grid={"buy_per_kwh": [0.1, 0.3, 0.1, 0.3]},
    devices={"pv": pv(0.5, capex=900), "battery": battery(capex=500), "boiler": {"type": "boiler", "kw": 2}},
)


def test_a_repriced_result_is_that_of_a_new_run():
    changes = {"finance.discount_rate": 0.09, "devices.pv.capex": 1234, "devices.battery.life_years": 7}
    repriced, run = levelgrid.reprice(levelgrid.run(SITE), changes), levelgrid.run(levelgrid.load_case(SITE, changes))
    assert repriced.summary | {"solver": None} == run.summary | {"solver": None}
    assert repriced.cash_flows.equals(run.cash_flows)


@pytest.mark.parametrize("changes", [{"devices.pv.kw": 2}, {"ems.strategy": "mpc"}, {"reference.heat_per_kwh": 0.1}])
def test_what_can_change_a_schedule_or_the_baseline_is_not_repriced(changes):
    with pytest.raises(levelgrid.InputError, match="cannot be repriced"):
        levelgrid.reprice(levelgrid.run(SITE), changes)
