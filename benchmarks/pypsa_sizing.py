"""The campus of `sizing.py` in PyPSA, as one LP by interior point. Run: python benchmarks/pypsa_sizing.py FILE.json

The file holds the case with its series written out. This prints the least net present cost.
"""

import json
import logging
import sys
from pathlib import Path

import numpy as np
import pypsa


def least_npc(case: dict) -> float:
    devices, grid, finance = case["devices"], case["grid"], case["finance"]
    annuity = (1 - (1 + finance["discount_rate"]) ** -finance["years"]) / finance["discount_rate"]
    most = {path.split(".")[1]: high for path, (_, high) in case["size"].items()}
    network, gas = pypsa.Network(), case["fuels"]["gas"]["price_per_kwh"]
    network.set_snapshots(range(case["period"]["hours"]))
    network.add("Bus", ["electricity", "heat", "gas", "battery", "tank"])

    def sized(name: str, kw_per_unit: float = 1) -> dict:
        """PyPSA rates a link by its input."""
        yearly = devices[name]["capex_per_kw"] / annuity + devices[name].get("opex_per_kw_year", 0)
        return {"p_nom_extendable": True, "p_nom_max": most[name] / kw_per_unit, "capital_cost": yearly * kw_per_unit}

    for carrier, kw in case["demand"].items():
        network.add("Load", carrier, bus=carrier, p_set=np.array(kw))
    network.add("Generator", "gas", bus="gas", p_nom=1e5, marginal_cost=gas)
    network.add("Generator", "buy", bus="electricity", p_nom=1e5, marginal_cost=np.array(grid["buy_per_kwh"]))
    sink = {"p_min_pu": -1, "p_max_pu": 0}
    sales = {"p_nom": grid["export_limit_kw"], "marginal_cost": np.array(grid["sell_per_kwh"])}
    network.add("Generator", "sell", bus="electricity", **sales, **sink)
    network.add("Generator", "dump", bus="heat", p_nom=1e5, **sink)
    network.add("Generator", "pv", bus="electricity", p_max_pu=np.array(devices["pv"]["output_per_kw"]), **sized("pv"))
    chp = devices["chp"]
    electric, running = chp["electric_efficiency"], chp["variable_cost_per_kwh"] * chp["electric_efficiency"]
    outputs = {"bus1": "electricity", "efficiency": electric, "bus2": "heat", "efficiency2": chp["heat_efficiency"]}
    network.add("Link", "chp", bus0="gas", marginal_cost=running, **outputs, **sized("chp", electric))
    for name, source, key in (("boiler", "gas", "efficiency"), ("pump", "electricity", "cop")):
        ratio = devices[name][key]
        network.add("Link", name, bus0=source, bus1="heat", efficiency=ratio, **sized(name, ratio))
    for name, bus in (("battery", "electricity"), ("tank", "heat")):
        store = devices[name]
        one_way, yearly = store["round_trip_efficiency"] ** 0.5, store["capex_per_kwh"] / annuity
        network.add("Store", name, bus=name, e_nom_extendable=True, e_nom_max=most[name], capital_cost=yearly)
        network.add("Link", f"{name} in", bus0=bus, bus1=name, efficiency=one_way, p_nom=store["kw"])
        network.add("Link", f"{name} out", bus0=name, bus1=bus, efficiency=one_way, p_nom=store["kw"] / one_way)
    options = {"solver": "ipm", "threads": 1, "output_flag": False}
    status = network.optimize(solver_name="highs", solver_options=options, io_api="direct")
    if status != ("ok", "optimal"):
        sys.exit(f"PyPSA ended with {status}.")
    return network.objective * annuity


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print(least_npc(json.loads(Path(sys.argv[1]).read_text())))
