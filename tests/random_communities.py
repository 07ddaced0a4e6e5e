"""Seeded random communities, under every scheme."""

import numpy as np

from sites import battery, chp, pv, site

CACER = {"scheme": "italy_cacer", "zone": "south"}
SCHEMES = ("italy_rec_2020", "italy_cacer", "spain_no_surplus", "spain_compensation", "spain_sale")
SHARING = ("pro_rata", "shares", "shares_of_usable", "shares_then_pro_rata", "subscription", "one_meter")
SCHEMES += SHARING
SPLITS = ("as_billed", "equal", "consumption", "shared_energy", "investment", "shapley")
HOURS = 5


def random_community(seed, scheme, minutes, forecast):
    """It crosses a midnight, and at times a month's end."""
    random, steps = np.random.default_rng(seed), HOURS * 60 // minutes

    def series(high, low=0):
        return (random.uniform(low, high, steps) * (random.random(steps) < 0.75 if low == 0 else 1)).round(3).tolist()

    def prices(high, low=0):
        return np.repeat(series(high, low)[:HOURS], 60 // minutes).tolist()

    def some(**sections):
        return {name: section for name, section in sections.items() if random.random() < 0.4}

    def grid():
        extras = some(vat=0.1, fixed_per_year=100, demand_charge_per_kw_month=0.3, export_limit_kw=3)
        extras |= some(tiers=[{"above_kwh": 3, "add_per_kwh": 0.05}])
        if scheme in SHARING and seed[0] % 2:
            return {"buy_per_kwh": 0.3, "sell_per_kwh": 0.05} | some(demand_charge_per_kw_month=0.3, fixed_per_year=100)
        return {"buy_per_kwh": prices(0.4, 0.15), "sell_per_kwh": prices(0.1, random.choice([0, 0, -0.02]))} | extras

    def roof():
        return pv(series(1), 8, capex=6000, grant_share=random.choice([0, 0.2, 0.5]))

    def store():
        return battery(kwh=4, kw=3, initial_soc=random.choice([0, 0.5]), loss_per_hour=0.01, capex=900, life_years=8)

    def member():
        devices = some(pv=roof(), battery=store())
        demand = {"electricity": series(5, 0.1)}
        if (kind := random.integers(6)) == 0:
            devices["washer"] = {"type": "flexible_load", "kw": 2, "kwh_per_day": 6}
        elif kind == 1:
            devices |= {"chp": chp(kw=2), "boiler": {"type": "boiler", "kw": 9}}
            demand["heat"] = series(6)
        stake = {"firm": bool(random.integers(2)), "investment": int(random.integers(1, 9))}
        return {"demand": demand, "grid": grid(), "devices": devices} | stake

    members = {name: member() for name in ("Αθηνά", "学校", "007")[: random.integers(2, 4)]}
    common = {"devices": {"pv": roof()} | some(battery=store())}
    community = {"scheme": scheme, "split": str(random.choice(SPLITS))}
    if scheme.startswith(("spain", "shares", "subscription")):
        shares = random.dirichlet(np.ones(len(members)), steps if random.integers(2) else None).T
        community["shares"] = dict(zip(members, shares, strict=True))
    if scheme in SHARING:
        rules = {
            "subscription": {"key": "shares", "unused": "member"},
            "one_meter": {"one_meter": True, "netting": "step"},
        }
        community |= {"scheme": "sharing", "netting": str(random.choice(["step", "hour", "month"]))}
        community |= rules.get(scheme, {"key": scheme}) | some(fee_per_kwh=0.04, price_per_kwh=0.12)
        common |= {"grid": grid()} | some(demand={"electricity": 1})
    elif scheme.startswith("italy"):
        community = CACER | community | {"zonal_price_per_kwh": series(0.25)} | some(planned_together=1)
        common = common | {"grid": grid()} | some(demand={"electricity": 1}) if random.integers(2) else {}
    period = {"start": f"2025-01-{random.choice([15, 31])} 21:00", "step_minutes": minutes}
    sections = {
        "period": period,
        "finance": {"years": 25} | some(inflation=0.02, terms="nominal", tax_rate=0.2),
        "ems": {"forecast": forecast},
        "integration": {"capex": 500},
    }
    return site(HOURS, members=members, community=community, **sections, **common)
