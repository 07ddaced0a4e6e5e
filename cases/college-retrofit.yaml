# A made-up college. Every figure is an illustration.
format: 1
name: College retrofit
description: A college adds cogeneration, PV and a battery to the boiler and chiller that it has, with a loan
currency: EUR

site: {timezone: Europe/Rome}
period: {year: 2025}
weather: {climate: genoa}

demand:
  electricity: {profile: campus, annual_kwh: 1500000}
  heat: {profile: campus, annual_kwh: 1400000}
  cooling: {profile: campus, annual_kwh: 400000}

grid: {buy_per_kwh: 0.19, sell_per_kwh: 0.05, demand_charge_per_kw_month: 5, co2_kg_per_kwh: 0.26}
fuels:
  gas: {price_per_kwh: 0.06, co2_kg_per_kwh: 0.2}

devices:
  boiler: {type: boiler, existing: true, kw: 1000, efficiency: 0.86, capex_per_kw: 80, age_years: 14, life_years: 20}
  chiller: {type: chiller, existing: true, kw: 650, eer: 3}
  chp:
    {type: chp, kw: 100, electric_efficiency: 0.35, heat_efficiency: 0.5, min_load: 0.5,
     capex_fixed: 60000, capex_per_kw: 1500, variable_cost_per_kwh: 0.02, life_years: 15}
  pv: {type: pv, kw: 300, tilt_deg: 15, capex_per_kw: 950, opex_per_kw_year: 14, life_years: 25}
  battery: {type: battery, kwh: 100, kw: 50, capex_per_kwh: 450, life_years: 15}

finance:
  discount_rate: 0.05
  years: 20
  loan: {share: 0.7, rate: 0.06, years: 10}
