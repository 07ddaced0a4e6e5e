"""The environment's step and reset against pymgrid's, and the time and memory that the Pyomo model takes to build.

    python benchmarks/own_strategies.py [PYTHON]

PYTHON is an interpreter that has `python-microgrid`, which is best kept in an environment of its own, as it
needs `numpy<2` and `cvxpy<1.6`.
"""

import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import levelgrid

STEPS = 3000
PYMGRID = f"""
import time, warnings
warnings.simplefilter("ignore")
from pymgrid.envs import ContinuousMicrogridEnv
env = ContinuousMicrogridEnv.from_scenario(microgrid_number=0)
env.reset()
actions = [env.action_space.sample() for _ in range({STEPS})]
began = time.process_time()
for action in actions:
    env.step(action)
print((time.process_time() - began) / {STEPS})
"""
HOME = {
    "period": {"year": 2025},
    "weather": {"climate": "genoa"},
    "finance": {"discount_rate": 0.04, "years": 20},
    "demand": {"electricity": {"profile": "homes", "annual_kwh": 40_000}},
    "grid": {"buy_per_kwh": {"bands": "italy", "F1": 0.3, "F2": 0.25, "F3": 0.15}, "sell_per_kwh": 0.05},
    "devices": {"pv": {"type": "pv", "kw": 25}, "battery": {"type": "battery", "kwh": 40, "kw": 15}},
}
MEMBER = {key: HOME[key] for key in ("demand", "grid")}
COMMUNITY = {key: HOME[key] for key in ("period", "weather", "finance")} | {
    "members": {"a": MEMBER | {"devices": HOME["devices"]}, **dict.fromkeys("bcde", MEMBER)},
    "community": {"scheme": "italy_rec_2020"},
}


def step_and_reset(case, action, steps=STEPS, **options):
    env = levelgrid.environment(case, [action], **options)
    actions = [env.action_space.sample() for _ in range(steps + 1)]
    env.reset(seed=0)
    env.step(actions.pop())
    began = time.process_time()
    for one in actions:
        env.step(one)
    stepped = time.process_time()
    for seed in range(200):
        env.reset(seed=seed)
    return (stepped - began) / steps, (time.process_time() - stepped) / 200


def environments(python):
    battery = "battery.electricity_kw"
    charged = HOME | {"grid": HOME["grid"] | {"demand_charge_per_kw_month": 8}}
    rows = {
        "PV and battery": step_and_reset(HOME, battery),
        "with 23 steps of forecast": step_and_reset(HOME, battery, forecast_steps=23),
        "with noise on them": step_and_reset(HOME | {"ems": {"forecast": "noise"}}, battery, forecast_steps=23),
        "with a demand charge": step_and_reset(charged, battery),
        "savona": step_and_reset("savona", battery),
        "a community of five": step_and_reset(COMMUNITY, f"members.a.{battery}", 200),
    }
    theirs = None
    if python:
        theirs = float(subprocess.run([python, "-c", PYMGRID], capture_output=True, check=True).stdout.split()[-1])
        print(f"{'pymgrid, scenario 0':28}{theirs * 1e6:8.0f} µs a step")
    for name, (step, reset) in rows.items():
        against = f", {theirs / step:.1f} times as fast" if theirs else ""
        print(f"{name:28}{step * 1e6:8.0f} µs a step{against}; a reset is {reset / step:.1f} steps")


def model_of(hours):
    """In a process of its own, so that the growth of its peak memory is the model's."""
    levelgrid.pyomo_model(levelgrid.load_case("savona", {"period": {"start": "2025-01-01", "hours": 24}}))
    case = levelgrid.load_case("savona", {"period": {"start": "2025-01-01", "hours": hours}})
    began, before = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    levelgrid.pyomo_model(case)
    return time.process_time() - began, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1000


def models():
    for hours in (2190, 4380, 8760):
        with ProcessPoolExecutor(1) as pool:
            seconds, megabytes = pool.submit(model_of, hours).result()
        print(f"savona's model, {hours} steps: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    models()
    environments(sys.argv[1] if len(sys.argv) > 1 else None)
