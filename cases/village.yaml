format: 1
name: Village
description: An illustrative village with no grid, which adds PV and a battery to its two diesels
site: {timezone: Europe/Madrid}
period: {year: 2025}
weather: {climate: leon}
demand:
  electricity: {profile: homes, annual_kwh: 150000}
fuels:
  diesel: {price_per_litre: 1.30, kwh_per_litre: 9.96, co2_kg_per_kwh: 0.267}
devices:
  diesels:
    type: generator
    existing: true
    units: 2
    kw: 24
    electric_efficiency: 0.31
    min_load: 0.3
    min_load_electric_efficiency: 0.23
    capex_per_kw: 600
    life_hours: 15000
    age_hours: 5000
    opex_per_running_hour: 0.6
  pv: {type: pv, kw: 100, tilt_deg: 35, capex_per_kw: 1100, opex_per_kw_year: 15, life_years: 25}
  battery: {type: battery, kwh: 240, kw: 50, min_soc: 0.15, capex_per_kwh: 400, life_years: 12}
ems:
  strategy: load_following
  reserve: {demand: 0.10, pv: 0.25}
finance: {discount_rate: 0.06, years: 20}
size:
  devices.pv.kw: [0, 300]
  devices.battery.kwh: [0, 700]
