# Collective self-consumption in one building in Bragança. Every input is our own: the members are invented, their demand
# is a standard profile, León's climate stands in for the town's, and the prices and costs are round figures.
# The preset's rules come from secondary sources. Check them before money is committed.
format: 1
name: Portuguese flats
description: Four flats and a café pay for one PV roof, and share its output by fixed shares
site: {timezone: Europe/Lisbon}
period: {year: 2025, step_minutes: 15}
weather: {climate: leon}
finance: {discount_rate: 0.04, years: 25}

grid: {buy_per_kwh: 0.17, sell_per_kwh: 0.04, fixed_per_year: 40}      # the roof's own meter
devices:
  pv: {type: pv, kw: 8, tilt_deg: 30, capex: 9600, opex_per_kw_year: 18}

community:
  preset: portugal
  fee_per_kwh: 0                                            # no network is used within one building
  shares: {1º Esq: 0.13, 1º Dto: 0.10, 2º Esq: 0.15, 2º Dto: 0.12, café: 0.50}
  defaults:
    demand: {electricity: {profile: homes}}
    grid: {buy_per_kwh: 0.17, fixed_per_year: 110, vat: 0.23, co2_kg_per_kwh: 0.12}

members:
  1º Esq: {investment: 1250, demand: {electricity: {annual_kwh: 3100}}}
  1º Dto: {investment: 950, demand: {electricity: {annual_kwh: 2300}}}
  2º Esq: {investment: 1450, demand: {electricity: {annual_kwh: 3700}}}
  2º Dto: {investment: 1150, demand: {electricity: {annual_kwh: 2800}}}
  café: {investment: 4800, demand: {electricity: {profile: shop, annual_kwh: 11000}}}
