"""HiGHS is shared with the user's own code, and with other threads."""

import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from highspy import HighsModelStatus as Status

import levelgrid
from levelgrid.errors import SolveError
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.dispatch import dispatch
from levelgrid.simulator.ems.solver import highs as solver
from levelgrid.simulator.ems.solver import mip
from sites import site

BATTERY = {"battery": {"type": "battery", "kwh": 10, "kw": 5, "round_trip_efficiency": 1}}


def battery_site(days, **ems):
    """Each day's 24 kWh: 12 at 0.1, 10 more through the battery, and 2 at 0.3."""
    grid = {"buy_per_kwh": ([0.1] * 12 + [0.3] * 12) * days}
    return site(24 * days, demand={"electricity": 1}, grid=grid, devices=BATTERY, ems=ems)


def cost(days=1, **ems):
    return levelgrid.run(battery_site(days, **ems)).summary["operating_cost"]


def users_solve():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.minimize(highs.addVariable(lb=3))
    return highs.getModelStatus()


@pytest.mark.parametrize("kind", ["fast", "highs"])
def test_a_users_solve_on_two_threads_works_before_and_after_ours(kind):
    def in_turn():
        return users_solve(), cost(solver=kind), users_solve()

    def ours_first():
        return cost(solver=kind), users_solve()

    # Each thread starts with no pool of HiGHS's, as a new process does.
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        assert one.submit(in_turn).result() == (Status.kOptimal, pytest.approx(2.8), Status.kOptimal)
        assert other.submit(ours_first).result() == (pytest.approx(2.8), Status.kOptimal)


def test_a_long_solve_runs_beside_one_in_another_thread():
    other, inside, release = solver.new_highs(), threading.Event(), threading.Event()
    x, y = other.addVariable(), other.addVariable()
    other.addConstrs(x + 2 * y >= 2, 2 * x + y >= 2)
    other.setObjective(x + y)
    other.setOptionValue("presolve", "off")
    other.cbSimplexInterrupt += lambda event: (inside.set(), release.wait(60))
    thread = other.startSolve()
    try:
        assert inside.wait(60)
        with ThreadPoolExecutor(2) as pool:
            costs = list(pool.map(lambda days: cost(days, strategy="perfect"), [20, 30]))
    finally:
        release.set()
        thread.join()
    assert costs == pytest.approx([56, 84])


def test_an_interrupted_solve_stops_even_if_it_is_slow_to_notice(monkeypatch):
    release, held = threading.Event(), []

    class SlowToNotice(highspy.Highs):
        def __init__(self):
            super().__init__()
            self.cbSimplexInterrupt += self.hold

        def hold(self, event):
            if not held:
                held.append((self, threading.current_thread()))
                release.wait(60)

    def ctrl_c(task, share):
        if held:
            raise KeyboardInterrupt

    monkeypatch.setattr(highspy, "Highs", SlowToNotice)
    case = levelgrid.load_case(battery_site(20, strategy="perfect"))
    try:
        with pytest.raises(KeyboardInterrupt):
            dispatch(resolve_system(case), case.ems, progress=ctrl_c)
        assert cost(20, strategy="perfect") == pytest.approx(56)
    finally:
        release.set()
    ((highs, thread),) = held
    thread.join()
    assert highs.getModelStatus() == Status.kInterrupt


def test_a_failure_of_highs_is_not_blamed_on_the_time(monkeypatch):
    monkeypatch.setattr(mip, "run", lambda highs: Status.kUnknown)
    with pytest.raises(SolveError, match='the status "Unknown"'):
        cost(solver="highs")


def test_a_number_that_highs_refuses_is_an_error():
    highs = solver.new_highs()
    highs.addVariable()
    with pytest.raises(SolveError, match="far too large"):
        solver.checked(highs.addRow(0, 1, 1, np.zeros(1, np.int32), np.array([1e30])))
