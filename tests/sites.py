"""Small sites for tests that are solved on paper."""

from pathlib import Path

import pytest

from levelgrid import InputError, run

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the folder of published data files is not here")

FINANCE = {"discount_rate": 0.05, "years": 20}


def merged(base, top):
    """`top` laid over `base`, section by section."""
    if not (isinstance(base, dict) and isinstance(top, dict)):
        return top
    return base | {key: merged(base.get(key), value) for key, value in top.items()}


def value_at(result, path):
    """The value at a dotted path of a summary."""
    for key in path.split("."):
        result = result[int(key) if isinstance(result, list) else key]
    return result


def site(hours=1, **sections):
    """A case of a few hours from a Monday at midnight, scheduled as a whole, with gas at 0.05."""
    base = {
        "site": {"timezone": "Europe/Rome"},
        "period": {"start": "2025-01-06", "hours": hours},
        "finance": FINANCE,
        "fuels": {"gas": {"price_per_kwh": 0.05}},
        "ems": {"strategy": "perfect"},
    }
    return merged(base, sections)


def stated(**sections):
    return merged({"finance": FINANCE}, sections)


def battery(**keys):
    """10 kWh and 5 kW, and 90% efficient each way."""
    return {"type": "battery", "kwh": 10, "kw": 5, "round_trip_efficiency": 0.81} | keys


def chp(**keys):
    """10 kW of electricity and 20 kW of heat from 40 kW of gas: 0.20 for a kWh of electricity."""
    return {"type": "chp", "kw": 10, "electric_efficiency": 0.25, "heat_efficiency": 0.5} | keys


def pv(output_per_kw, kw=1, **keys):
    return {"type": "pv", "kw": kw, "output_per_kw": output_per_kw} | keys


def summary(case):
    return run(case).summary


def flows(case, controller=None):
    """The hourly columns, as lists."""
    hourly = run(case, controller).hourly
    return {name: column.values.round(6).tolist() for name, column in hourly.items()}


def refusal(case):
    """The text of the error that a case is refused with."""
    with pytest.raises(InputError) as caught:
        summary(case)
    return str(caught.value)
