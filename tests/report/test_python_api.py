"""What Python offers beside running a case: the commands' functions, progress, and faults in Python's terms."""

import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest
from reported import panels, plant

import levelgrid
from sites import battery, site

STUDIED = panels() | {"size": {"devices.pv.kw": [0, 4]}, "uncertain": {"devices.pv.capex_per_kw": {"uniform": [9, 11]}}}
WORK = {
    "run": partial(levelgrid.run, plant(72), "day_ahead"),
    "stated run": partial(levelgrid.run, panels()),
    "compare": partial(levelgrid.compare, plant(), ["real_time", "thermal_priority"], jobs=1),
    "risk": partial(levelgrid.risk, STUDIED, 64, jobs=1),
    "sweep": partial(levelgrid.sweep, STUDIED, {"devices.pv.kw": [1, 2]}, jobs=1),
    "size": partial(levelgrid.size, STUDIED, jobs=1),
    "reproduce": partial(levelgrid.reproduce, jobs=1),
}


def stopping(error, when):
    def progress(task, done):
        if when(task, done):
            raise error

    return progress


@pytest.mark.parametrize("name", [name for name in WORK if name != "reproduce"])
def test_progress_is_told_tasks_and_shares(name):
    told = []
    WORK[name](progress=lambda task, done: told.append((task, done)))
    assert all(task and 0 <= done <= 1 for task, done in told)
    assert (told[0][1], told[-1][1]) == (0, 1)


@pytest.mark.parametrize("name", [name for name in WORK if name != "stated run"])
@pytest.mark.parametrize("error", [RuntimeError(), StopIteration(), levelgrid.InputError(), KeyboardInterrupt()])
def test_what_progress_raises_in_the_midst_of_the_work_comes_out_as_itself(name, error):
    with pytest.raises(type(error)) as raised:
        WORK[name](progress=stopping(error, lambda task, done: task not in ("Reading the inputs", "Finished")))
    assert raised.value is error


def test_stopping_a_study_ends_its_workers():
    before, started = set(psutil.Process().children()), []

    def progress(task, done):
        if 0 < done < 1:
            new = set(psutil.Process().children()) - before
            started.extend(child for child in new if "popen_loky" in " ".join(child.cmdline()))
            raise RuntimeError

    with pytest.raises(RuntimeError):
        levelgrid.sweep(panels(), {"devices.pv.kw": [1, 2, 3, 4, 5, 6]}, jobs=2, progress=progress)
    assert started
    assert psutil.wait_procs(started, timeout=30)[1] == []


def test_stopping_a_long_solve_ends_highs():
    case = levelgrid.load_case("savona", {"period": {"start": "2025-01-06", "hours": 720}, "ems.solver": "highs"})
    before = set(threading.enumerate())
    progress = stopping(RuntimeError(), lambda task, done: set(threading.enumerate()) - before)
    with pytest.raises(RuntimeError):
        levelgrid.run(case, "perfect", progress=progress)
    deadline = time.monotonic() + 30
    while set(threading.enumerate()) - before and time.monotonic() < deadline:
        time.sleep(0.05)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda: levelgrid.load_case("savona-stated", {"finance.years": -1}), "overrides"),
        (lambda: levelgrid.run("savona", "clever"), "strategy"),
        (lambda: levelgrid.run(panels(), progress=True), "progress"),
        (lambda: levelgrid.compare(plant(), ["clever"]), "strategies"),
        (lambda: levelgrid.risk(STUDIED, samples=1), "samples"),
        (lambda: levelgrid.risk(STUDIED, seed=-1), "seed"),
        (lambda: levelgrid.sweep(panels(), {"devices.pv.kww": [1]}), "vary"),
        (lambda: levelgrid.sweep(panels(), {"devices.pv.kw": [1]}, "system.nothing"), "metric"),
        (lambda: levelgrid.size(STUDIED, jobs=0), "jobs"),
        (lambda: levelgrid.size(STUDIED, out=f"{__file__}/inside"), "out"),
        (lambda: levelgrid.run(panels()).save(f"{__file__}/inside"), "folder"),
        (lambda: levelgrid.new("site.yaml", "hom"), "template"),
    ],
)
def test_a_fault_names_the_argument_and_no_flag(call, argument):
    with pytest.raises(levelgrid.InputError) as raised:
        call()
    assert raised.value.faults[0].argument == argument
    assert str(raised.value).startswith(f"{argument}  ") or f"`{argument}`" in str(raised.value)
    assert " --" not in f" {raised.value}"


def test_new_writes_a_case_that_check_accepts_and_never_overwrites(tmp_path):
    file = levelgrid.new(tmp_path / "site.yaml", "savona-stated")
    assert levelgrid.check(file)["kind"] == "stated"
    file.write_text("# mine")
    with pytest.raises(levelgrid.InputError, match="never overwritten"):
        levelgrid.new(file)
    assert file.read_text() == "# mine"


def test_check_reads_the_data_files():
    with pytest.raises(levelgrid.InputError, match=r"absent\.csv"):
        levelgrid.check(plant(demand={"electricity": {"file": "absent.csv"}}))


@pytest.mark.parametrize(
    "imports",
    [
        "import levelgrid.cases, levelgrid.schema",
        "from levelgrid import cases, schema; import levelgrid.cases; from levelgrid.schema import Section",
    ],
)
def test_the_functions_cases_and_schema_are_not_hidden_by_the_modules(imports):
    uses = "from levelgrid import cases, schema; assert 'savona' in cases()['cases'] and schema is levelgrid.schema"
    subprocess.run([sys.executable, "-c", f"{imports}; {uses}; assert callable(schema)"], check=True)


def test_spread_budget_is_still_in_its_module():
    from levelgrid.models.externalities import spread_budget

    assert spread_budget is levelgrid.spread_budget


def test_a_plain_run_and_its_sizing_load_no_scipy():
    # Any import of SciPy makes Pyomo load scipy.stats, which takes longer than dispatching a simple year.
    case = site(
        24,
        demand={"electricity": 1},
        grid={"buy_per_kwh": {"daily": [0.1] * 12 + [0.3] * 12}},
        devices={"battery": battery(capex_per_kwh=100)},
        size={"devices.battery.kwh": [0, 20]},
        resilience={"hours": 4},
    )
    program = f"import sys, levelgrid; levelgrid.size({case!r}, jobs=1); sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
