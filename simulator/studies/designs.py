"""One run appraised against another, and by that, what each new device adds to a site."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import Fault
from ..case.schema import Case, device_path
from ..evaluate.evaluation import KeyFigures
from ..evaluate.run import check_inputs
from ..evaluate.summary import Json, plain
from ..evaluate.warnings import listed
from ..levelise.appraisal import Appraisal, appraise
from .execution.jobs import Job, Task, figures_only
from .execution.runner import ExecutionOptions, Runner, raise_if_all_failed
from .figures import study_header
from .study import Study

WHOLE = "the whole design"


def served_differently(run: KeyFigures, other: KeyFigures) -> list[str]:
    """The carriers of which the two serve other amounts in some year."""
    ours, theirs = run.served_kwh_by_year, other.served_kwh_by_year
    return [c for c in ours if not np.allclose(ours[c], theirs[c], rtol=1e-6, atol=1e-6)]


def appraise_runs(run: KeyFigures, other: KeyFigures, same_service: bool) -> Appraisal:
    """With `same_service`, the other pays the reference price for what only this run serves, and the reverse."""
    assert run.cash_flow is not None and other.cash_flow is not None
    paid, discount = np.array(other.cash_flow.paid_by_year), np.array(other.cash_flow.discount)
    for carrier in served_differently(run, other) if same_service else ():
        ours, theirs = (np.array(one.served_value_by_year[carrier], float) for one in (run, other))
        paid = paid + ours - theirs
    return appraise(run.cash_flow, replace(other.cash_flow, npc=float(paid @ discount), paid_by_year=paid.tolist()))


def compare_devices(case: Case, execution: ExecutionOptions) -> Study:
    """The site is run without each new device in turn."""
    new = {owner: d for owner, d in case.all_devices().items() if not (d.left_out or d.existing)}
    loads = [owner for owner, device in new.items() if device.role == "load"]
    new = {owner: device for owner, device in new.items() if owner not in loads}
    if case.household is not None:
        raise case.source.error(Fault("", "A household's run already gives what each piece of equipment is worth."))
    if not new:
        raise case.source.error(Fault("devices", "has no new equipment to leave out. Add some that is not existing."))
    check_inputs(case)
    jobs = {WHOLE: Job(case, Task())}
    for owner, device in new.items():
        settings = {f"{device_path(owner)}.{key}": size for key, size in device.at_size_zero.items()}
        jobs[f"without {owner}"] = Job(case, Task(settings, figures_only))
    with Runner(execution) as runner:
        results = runner.map(list(jobs.values()), "Leaving out each device")
    raise_if_all_failed(results[:1])
    whole = results[0].value
    assert whole is not None

    warnings, devices = list(whole.figures.warnings), Json()
    if loads:
        warnings.append(f"Vehicles and flexible loads are demand, so they stay in every run: {listed(loads)}.")
    for owner, without in zip(new, (done.value for done in results[1:]), strict=True):
        if without is None:
            continue
        appraisal = appraise_runs(whole.figures, without.figures, same_service=True)
        devices[owner] = {"npv": appraisal.npv, "capex": appraisal.extra_capex} | appraisal.returns
        devices[owner]["needed_for"] = carriers = served_differently(whole.figures, without.figures)
        if carriers:
            priced = "has no reference price, so it has no NPV" if np.isnan(appraisal.npv) else "is priced by reference"
            warnings.append(f"Without {owner} the site serves less {' and '.join(carriers)}. The difference {priced}.")
    named = zip(jobs, results, strict=True)
    summary = study_header("compare", case, warnings, runner.work, named) | {
        "devices": devices,
        "summary": whole.summary,
    }
    rows = [
        {"device": owner} | figures | {"needed_for": ", ".join(figures["needed_for"])}
        for owner, figures in plain(devices).items()
    ]
    return Study("compare", case, plain(summary), pd.DataFrame(rows))
