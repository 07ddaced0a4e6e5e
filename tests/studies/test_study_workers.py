import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
import study_work

from levelgrid import InputError, load_case, sweep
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
