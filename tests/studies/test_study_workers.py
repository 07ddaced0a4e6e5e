import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
import study_work

from levelgrid import InputError, load_case, risk, sweep
from levelgrid.simulator.progress import with_progress
from levelgrid.simulator.studies.execution import cluster
from levelgrid.simulator.studies.execution.jobs import Job, Task
from levelgrid.simulator.studies.execution.runner import ExecutionOptions, Runner
from sites import battery, pv, site, stated

PANEL = stated(devices={"pv": {"type": "pv", "kw": 1, "capex_per_kw": 1000, "stated": {"equivalent_hours": 1000}}})
posix = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def script(folder, text):
    """A user's script, with no `__main__` guard."""
    path = folder / "script.py"
    path.write_text(
        f"import os, signal, sys\nsys.path.insert(0, {str(Path(__file__).parent)!r})\n"
        "from levelgrid import load_case\n"
        "from levelgrid.simulator.studies.execution.runner import ExecutionOptions, Runner\n"
        f"case = load_case({PANEL!r})\n{text}"
    )
    return subprocess.Popen([sys.executable, path], cwd=folder, stderr=subprocess.PIPE, text=True)


def metered(folder, kw=2):
    (folder / "load.csv").write_text(f"{kw}\n" * 4)
    devices = {"pv": pv([0, 1, 1, 0], capex_per_kw=100), "battery": battery(capex_per_kwh=10)}
    demand = {"electricity": {"file": str(folder / "load.csv")}}
    return load_case(site(4, demand=demand, grid={"buy_per_kwh": 0.2}, devices=devices))


def test_a_dead_worker_costs_at_most_its_own_run(tmp_path):
    case = load_case(PANEL)
    tasks = [
        Task(work=study_work.dies),
        Task(work=study_work.dies, options={"unless": str(tmp_path / "died")}),
        *(Task({"name": name}, study_work.name_of) for name in "abc"),
    ]
    with Runner(ExecutionOptions(jobs=2)) as runner:
        results = runner.map([Job(case, task) for task in tasks], "")
    assert [done.value for done in results] == [None, "survived", "a", "b", "c"]
    assert "worker died" in results[0].error
    assert runner.work == {"runs": 5, "reused": 0, "failed": 1}


@posix
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_busy_workers_end_with_their_parent(tmp_path, how):
    psutil = pytest.importorskip("psutil")
    (folder := tmp_path / "busy").mkdir()
    parent = script(
        tmp_path,
        "import study_work\nfrom levelgrid.simulator.studies.execution.jobs import Job, Task\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try:\n    with Runner(ExecutionOptions(jobs=2)) as runner:\n"
        f"        runner.map([Job(case, Task({{}}, study_work.hangs, {{'folder': {str(folder)!r}}}))] * 5, '')\n"
        "except KeyboardInterrupt:\n    sys.exit(130)\n",
    )
    try:
        eventually(lambda: len(list(folder.iterdir())) == 2)
        workers = [psutil.Process(int(file.name)) for file in folder.iterdir()]
        parent.send_signal(getattr(signal, how))
        # The workers share its standard error, which closes only when they have all gone.
        assert parent.communicate(timeout=60)[1] == ""
        eventually(lambda: all(not w.is_running() or w.status() == psutil.STATUS_ZOMBIE for w in workers))
    finally:
        parent.kill()
    assert parent.returncode == (130 if how == "SIGINT" else -signal.SIGKILL)


@posix
def test_a_killed_study_resumes_without_repeating_what_it_finished(tmp_path):
    vary = {"devices.pv.capex_per_kw": list(range(1000, 2000, 100))}
    killed = script(
        tmp_path,
        "from levelgrid import sweep\n"
        "def progress(doing, done):\n    if done >= 0.4:\n        os.kill(os.getpid(), signal.SIGKILL)\n"
        f"sweep(case, {vary!r}, jobs=2, out='kept', progress=progress)\n",
    )
    killed.communicate(timeout=60)
    assert killed.returncode == -signal.SIGKILL
    resumed = sweep(load_case(PANEL), vary, out=tmp_path / "kept")
    assert resumed.summary["work"] == {"runs": 10, "reused": 4, "failed": 0}
    assert resumed.summary["runs"] == sweep(load_case(PANEL), vary, jobs=1).summary["runs"]


def test_kept_runs_are_not_reused_once_the_case_or_its_data_change(tmp_path):
    def study(case):
        summary = sweep(case, {"devices.pv.kw": [0, 1]}, "operating_cost", out=tmp_path).summary
        return summary["work"]["reused"], summary["runs"][0]["summary"]["operating_cost"]

    assert study(metered(tmp_path)) == (0, pytest.approx(1.6))
    assert study(metered(tmp_path)) == (2, pytest.approx(1.6))
    assert study(metered(tmp_path, kw=3)) == (0, pytest.approx(2.4))
    assert study(load_case(metered(tmp_path), {"grid.buy_per_kwh": 0.1})) == (0, pytest.approx(0.8))
    for file in (tmp_path / "runs").iterdir():
        file.write_text("{")
    assert study(metered(tmp_path)) == (0, pytest.approx(1.6))


def test_files_that_only_some_runs_need_are_read_before_any_starts(tmp_path):
    for name in ("a.csv", "b.csv", "forecast.csv"):
        (tmp_path / name).write_text("0\n1\n1\n0\n")
    forecast = {"series": {"demand.electricity": {"file": str(tmp_path / "forecast.csv")}}}
    case = load_case(metered(tmp_path), {"ems.strategy": "day_ahead", "ems.forecast": forecast})
    suns = [{"file": str(tmp_path / name)} for name in ("a.csv", "b.csv")]

    def remove_the_files(doing, done):
        if not doing.startswith("Reading"):
            for file in tmp_path.glob("*.csv"):
                file.unlink()

    vary = {"devices.pv.kw": [0, 1], "devices.pv.output_per_kw": suns}
    assert sweep(case, vary, jobs=1, progress=remove_the_files).summary["failed"] == []
    assert not list(tmp_path.glob("*.csv"))


def test_no_thread_of_a_worker_waits_on_standard_input():
    """On Windows that deadlocks the import of SciPy."""
    with Runner(ExecutionOptions(jobs=2)) as runner:
        results = runner.map([Job(load_case(PANEL), Task(work=study_work.reads_standard_input))] * 2, "")
    assert [done.value for done in results] == [False, False]


def test_workers_import_nothing_from_the_current_folder_and_print_nothing(tmp_path):
    for name in ("random", "signal"):
        (tmp_path / f"{name}.py").write_text("raise RuntimeError")
    (tmp_path / "case.yaml").write_text(json.dumps(PANEL))
    line = [sys.executable, "-P", "-m", "levelgrid", "sweep", "case.yaml", "--vary", "devices.pv.kw=1,2", "--json"]
    done = subprocess.run([*line, "--jobs", "2"], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert json.loads(done.stdout)["work"] == {"runs": 2, "reused": 0, "failed": 0}
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("jobs", [1, 2])
def test_progress_stops_a_study_before_any_run_has_finished(jobs):
    shares = []

    def progress(doing, done):
        shares.append(done)
        if len(shares) == 5:
            raise TimeoutError

    def study(report):
        with Runner(ExecutionOptions(jobs=jobs, progress=report)) as runner:
            runner.map([Job(load_case(PANEL), Task(work=study_work.reports_for_a_minute))] * 2, "Running")

    with pytest.raises(TimeoutError):
        with_progress(progress, study)
    assert shares == [0] * 5


def test_a_job_holds_no_path_of_its_own_system(tmp_path):
    case = metered(tmp_path)
    case.source.files.table_folders["members.csv"] = tmp_path
    assert b"pathlib" not in pickle.dumps(case) + cluster.packed(Task({"weather.file": tmp_path}))
    assert pickle.loads(cluster.packed(case)).source.files == case.source.files


def test_draws_have_a_file_that_the_central_case_does_not_read(tmp_path):
    (curve := tmp_path / "curve.csv").write_text("speed,kW\n0,0\n5,1\n10,2\n25,2\n")
    wind = {"type": "wind", "kw": 2, "units": 0, "power_curve": str(curve), "hub_height_m": 10, "capex_per_kw": 100}
    uncertain = {"devices.wind.units": {"triangular": [0, 0, 1.2]}}
    case = site(2, weather={"wind_m_s": 5}, demand={"electricity": 2}, grid={"buy_per_kwh": 0.2}, uncertain=uncertain)

    def remove_the_file(doing, done):
        if doing == "Running the draws":
            curve.unlink(missing_ok=True)

    summary = risk(case | {"devices": {"wind": wind}}, 16, jobs=1, progress=remove_the_file).summary
    assert not curve.exists()
    assert summary["work"]["failed"] == 0
    assert summary["metrics"]["system.lcoce"]["std"] > 0


def test_a_cluster_that_loses_a_worker_gives_the_local_table(tmp_path):
    distributed = pytest.importorskip("distributed")
    case, vary = metered(tmp_path), {"devices.pv.kw": range(6), "devices.battery.kwh": range(4)}
    local = sweep(case, vary, "operating_cost", jobs=1)
    # The workers get the data from the case alone.
    (tmp_path / "load.csv").unlink()

    def start(command, *arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        line = [sys.executable, "-m", f"distributed.cli.dask_{command}", *loopback, *arguments]
        return subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL)

    started = [start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")]
    try:
        options = ["--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny", "--local-directory", "."]
        started += [start("worker", *options) for _ in range(2)]
        card = tmp_path / "scheduler.json"
        eventually(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)

        def progress(doing, done):
            if done >= 0.25:
                started[1].kill()

        remote = sweep(case, vary, "operating_cost", scheduler=address, progress=progress)
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert remote.summary["failed"] == []
    pd.testing.assert_frame_equal(remote.table, local.table)


def test_a_scheduler_that_does_not_answer_is_refused(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            sweep(load_case(PANEL), {"devices.pv.kw": [1, 2]}, scheduler=address)


def test_no_jobs_at_all_is_refused():
    with pytest.raises(InputError, match=r"^jobs  "):
        ExecutionOptions(jobs=0)
