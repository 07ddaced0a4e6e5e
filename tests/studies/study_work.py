"""Work for the tests of local processes. A worker imports it by name."""

import linecache
import os
import sys
import time
from pathlib import Path


def name_of(case, progress):
    print("What a run prints must not reach the results.")
    return case.name


def dies(case, progress, unless=None):
    """With `unless`, only the first time."""
    if unless is None or not Path(unless).exists():
        if unless:
            Path(unless).touch()
        os._exit(3)
    return "survived"


def hangs(case, progress, folder):
    (Path(folder) / str(os.getpid())).touch()
    time.sleep(120)


def reads_standard_input(case, progress):
    """Whether another thread is waiting there."""
    lines = (linecache.getline(frame.f_code.co_filename, frame.f_lineno) for frame in sys._current_frames().values())
    return any("sys." + "stdin" in line for line in lines)


def reports_for_a_minute(case, progress):
    for _ in range(6000):
        progress("Dispatching", 0.5)
        time.sleep(0.01)
