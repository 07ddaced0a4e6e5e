"""Time and memory to read a year of quarter hours, and ten years.

python benchmarks/reading.py
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from levelgrid.series.clock import Clock
from levelgrid.series.context import Context
from levelgrid.series.files import Files
from levelgrid.series.spec import FileSeries, resolve
from levelgrid.series.units import ELECTRIC_POWER

ZONE = "Europe/Rome"
# A heading, a separator, a form of stamp and a decimal mark.
LAYOUTS = {
    "ISO stamps with offsets": ("time,kWh", ",", "%Y-%m-%dT%H:%M%z", "."),
    "local, day first, decimal commas": ("Data;Ora;Energia (kWh)", ";", "%d/%m/%Y;%H:%M", ","),
}


def write(path: Path, clock: Clock, layout: str, seed: int) -> float:
    """Write a meter's file, and return its total in kWh."""
    heading, separator, form, mark = LAYOUTS[layout]
    kwh = np.random.default_rng(seed).integers(0, 2000, clock.steps) / 1000
    stamps = (stamp.strftime(form) for stamp in clock.index.to_pydatetime())
    rows = (f"{stamp}{separator}{value:.3f}".replace(".", mark) for stamp, value in zip(stamps, kwh, strict=True))
    path.write_text("\n".join([heading, *rows]), encoding="utf-8")
    return float(kwh.sum())


def measure(years: int, layout: str, folder: Path) -> tuple[float, float]:
    """The least processor time of three readings, and the peak megabytes of a fourth."""
    start, end = (pd.Timestamp(2015 + y, 1, 1, tz=ZONE) for y in (0, years))
    clock = Clock(start, (end - start) // pd.Timedelta(minutes=15), 15)
    seconds = []
    for seed in range(4):
        # Other values each time, as a file that was read before comes from a cache.
        total = write(folder / "meter.csv", clock, layout, seed)
        if seed == 3:
            tracemalloc.start()
        began = time.process_time()
        values = resolve(FileSeries(file="meter.csv"), Context(clock, Files(folder)), "meter", ELECTRIC_POWER)
        seconds.append(time.process_time() - began)
        assert np.isclose(values.sum() * clock.step_hours, total)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds[:3]), peak / 1e6


def main() -> None:
    print(f"{'Layout':34}{'1 year':>18}{'10 years':>18}{'Ratio':>14}")
    with tempfile.TemporaryDirectory() as folder:
        for layout in LAYOUTS:
            one, ten = (measure(years, layout, Path(folder)) for years in (1, 10))
            cells = "".join(f"{seconds:9.2f} s {megabytes:3.0f} MB" for seconds, megabytes in (one, ten))
            print(f"{layout:34}{cells}{ten[0] / one[0]:8.1f} {ten[1] / one[1]:5.1f}")


if __name__ == "__main__":
    main()
