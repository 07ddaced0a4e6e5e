import json
import subprocess
import sys

import pytest
from reported import panels, plant

import levelgrid
from levelgrid.simulator import api
from levelgrid.simulator.cli import main

ONE_DAY = "period={start: 2025-04-07, hours: 24}"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs in an empty folder but for site.yaml, and gives the status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)
    studied = {"size": {"devices.pv.kw": [0, 4]}, "uncertain": {"devices.pv.capex_per_kw": {"uniform": [900, 1100]}}}
    (tmp_path / "site.yaml").write_text(json.dumps(panels() | studied))

    def called(*words):
        monkeypatch.setattr(sys, "argv", ["levelgrid", *words])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return called


def imported_by(*words):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "levelgrid", *words], capture_output=True, text=True
    )
    return done.returncode, {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_and_refusals_import_nothing_heavy(tmp_path):
    (deep := tmp_path / "deep.yaml").write_text("a: " + "[" * 30 + "]" * 30)
    for words, expected in ((["--help"], 0), (["run", str(deep)], 2)):
        status, modules = imported_by(*words)
        assert status == expected
        assert "typer" in modules
        assert not modules & {"numpy", "pandas"}


def test_a_json_run_imports_nothing_that_only_reports_need(tmp_path):
    (file := tmp_path / "plant.yaml").write_text(json.dumps(plant()))
    status, modules = imported_by("run", str(file), "--json")
    assert status == 0
    assert not modules & {"xarray", "plotly", "xlsxwriter"}


def test_json_is_the_summary_alone_and_writes_nothing(command, tmp_path):
    status, out, _ = command("run", "site.yaml", "--json", "--set", "finance.discount_rate=0")
    assert (status, json.loads(out)["system"]["lcoe"]) == (0, pytest.approx(0.05))
    assert [path.name for path in tmp_path.iterdir()] == ["site.yaml"]


@pytest.mark.parametrize(
    ("words", "folder"),
    [
        ("run site.yaml", "site"),
        ("compare site.yaml site.yaml", "site-compare"),
        ("risk site.yaml --samples 64", "site-risk"),
        ("sweep site.yaml --vary finance.discount_rate=0,0.1,0.3", "site-sweep"),
        ("size site.yaml", "site-size"),
    ],
)
def test_results_go_under_results_and_the_summary_says_so(words, folder, command, tmp_path):
    status, out, _ = command(*words.split(), "--jobs", "1")
    assert status == 0
    assert f"results/{folder}/report.html" in out.replace("\\", "/")
    assert (tmp_path / "results" / folder / "report.html").is_file()
    assert max(map(len, out.splitlines())) <= 80
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("words", "says"),
    [
        ("run savonna", "Did you mean savona?"),
        ("run site.yaml --set finance.years=-1", "finance.years"),
        ("run site.yaml --set years", "PATH=VALUE"),
        ("run site.yaml --out site.yaml/inside", "not a folder"),
        ("compare site.yaml --co2-prices x", "--co2-prices"),
        ("run site.yaml --set finance.years=-1", "--set  finance.years"),
        ("run site.yaml --out site.yaml/inside", "with `--out`"),
        ("sweep site.yaml --vary devices.pv.kww=1,2", "--vary  devices.pv.kww"),
        ("sweep site.yaml --vary devices.pv.kw=1,2 --metric nothing", "--metric  "),
        ("size site.yaml --jobs 1000", "--jobs  "),
        ("new other.yaml --template hom", "--template  "),
        ("new site.yaml", "never overwritten"),
        ("new other.yaml --template hom", "Did you mean home?"),
        ("inspect meter.csv", "no such file"),
    ],
)
def test_a_fault_of_the_input_gives_status_2(words, says, command):
    status, out, err = command(*words.split())
    assert (status, out) == (2, "")
    assert says in err


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), levelgrid.SolveError("No schedule."), OSError(5, "I/O")])
def test_anything_else_gives_status_1_and_one_line(fault, command, monkeypatch):
    def fail(*_, **__):
        raise fault

    monkeypatch.setattr(api, "run", fail)
    status, out, err = command("run", "site.yaml")
    assert (status, out, len(err.strip().splitlines())) == (1, "", 1)


def test_a_users_file_in_the_folder_is_refused_before_the_work(command, tmp_path, monkeypatch):
    (tmp_path / "case.yaml").write_text("# mine")
    monkeypatch.setattr(api, "run", None)
    status, _, err = command("run", "site.yaml", "--out", ".")
    assert (status, "not written by levelgrid" in err) == (2, True)


@pytest.mark.parametrize("template", levelgrid.cases()["templates"])
def test_a_new_case_is_ready_to_run(template, command):
    assert command("new", "mine.yaml", "--template", template)[0] == 0
    assert "ready to run" in command("check", "mine.yaml")[1]
    if template != "household":
        assert command("run", "mine.yaml", "--json", "--set", ONE_DAY)[0] == 0


def test_the_listing_commands(command, tmp_path):
    assert command("--version")[1].split() == ["levelgrid", levelgrid.__version__]
    assert "savona" in json.loads(command("cases", "--json")[1])["cases"]
    assert "devices" in json.loads(command("schema")[1])["properties"]
    rows = (f"2025-01-06 {hour:02}:00,{hour}" for hour in range(24))
    (tmp_path / "meter.csv").write_text("\n".join(["time,load (kW)", *rows]))
    out = command("inspect", "meter.csv")[1]
    assert "276 kWh" in out
    assert "electricity: {file: meter.csv" in out


def test_the_commands_print_what_the_functions_give(command, tmp_path):
    (tmp_path / "meter.csv").write_text(
        "\n".join(["time,load (kW)", *(f"2025-01-06 {h:02}:00,{h}" for h in range(24))])
    )
    for words, given in (
        ("cases --json", levelgrid.cases()),
        ("schema", levelgrid.schema()),
        ("check site.yaml --json", levelgrid.check("site.yaml")),
        ("inspect meter.csv --json", levelgrid.inspect("meter.csv")),
    ):
        assert json.loads(command(*words.split())[1]) == given


def test_every_public_name_imports():
    assert all(getattr(levelgrid, name) for name in levelgrid.__all__)


def test_a_users_own_strategy_runs_from_python():
    def idle(now: levelgrid.Situation):
        return {"</script>.electricity_kw": 0}

    summary = levelgrid.run(plant(), idle).summary
    assert (summary["strategy"], summary["devices"]["</script>"]["discharged_kwh"]) == ("idle", 0)
