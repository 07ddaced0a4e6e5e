"""Making and running a HiGHS instance, in a process where the user's code may use HiGHS too."""

import threading
import time
from collections.abc import Callable, Mapping

import highspy
from highspy import HighsModelStatus as Status
from highspy import HighsStatus

from ....errors import SolveError

INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
TIME_RAN_OUT = "the time ran out; raise ems.time_limit_s"
TICK_SECONDS = 0.25
STOP_SECONDS = 2
"""How long an interrupted run is waited for. One that takes longer stops by itself, at HiGHS's next check."""


def new_highs(options: Mapping[str, object] | None = None) -> highspy.Highs:
    """Silent, and on one thread, so that its answer is the same on any machine."""
    highs = highspy.Highs()
    set_options(highs, {"output_flag": False, "threads": 1, **(options or {})})
    return highs


def set_options(highs: highspy.Highs, options: Mapping[str, object]) -> None:
    for name, setting in options.items():
        if highs.setOptionValue(name, setting) == HighsStatus.kError:
            raise SolveError(f"HiGHS {highs.version()} refuses the option {name} = {setting}. Upgrade highspy.")


def checked(status: HighsStatus) -> None:
    """For a call that passes a model or changes it. HiGHS would go on with the numbers that it had before."""
    if status == HighsStatus.kError:
        raise SolveError("HiGHS refuses a number in the model. Look for a size, price or demand that is far too large.")


def run(highs: highspy.Highs) -> Status:
    """Solve in this thread. Ctrl-C is heard only afterwards, so it is for short solves.

    HiGHS keeps the pool of threads that its first solve asked for, and fails any solve that asks for another number.
    So the user's pool is dropped before, and ours after. That takes under a microsecond, and HiGHS makes a new one.
    """
    highs.resetThreadScheduler(False)
    try:
        failed = highs.run() == HighsStatus.kError
    finally:
        highs.resetThreadScheduler(False)
    # A run that could not start leaves the status of the one before.
    return Status.kSolveError if failed else highs.getModelStatus()


def run_watched(highs: highspy.Highs, tick: Callable[[float], None] = lambda seconds: None) -> Status:
    """Solve in a thread of its own, and call `tick` with the seconds so far.

    Ctrl-C, or an exception in `tick`, stops the solve; the instance must not be used again after that.
    highspy's own `startSolve` will not do, as it allows one solve at a time in the whole process.
    """
    stop, done, began = threading.Event(), threading.Event(), time.perf_counter()
    outcome: list[Status | Exception] = []
    checks = highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt

    def interrupt(event: highspy.HighsCallbackEvent) -> None:
        if stop.is_set():
            event.interrupt()

    def solve() -> None:
        try:
            for check in checks:
                check.subscribe(interrupt)
            outcome.append(run(highs))
            for check in checks:
                check.unsubscribe(interrupt)
        except Exception as error:
            outcome.append(error)
        finally:
            done.set()

    try:
        threading.Thread(target=solve, name="HiGHS", daemon=True).start()
        while not done.wait(TICK_SECONDS):
            tick(time.perf_counter() - began)
    except BaseException:
        stop.set()
        done.wait(STOP_SECONDS)
        raise
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]


def failure(highs: highspy.Highs, status: Status) -> str:
    """Why a solve that is neither optimal nor infeasible ended, and what to do, as the end of a sentence."""
    if status == Status.kTimeLimit:
        return TIME_RAN_OUT
    name = highs.modelStatusToString(status)
    return f'HiGHS ended with the status "{name}"; look for a size, price or demand that is far too large or small'
