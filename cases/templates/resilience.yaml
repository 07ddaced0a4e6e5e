# A site on the grid that must ride out a long outage. This runs as it is: replace the figures with your own.
#   levelgrid run FILE     survival from every hour of the year
#   levelgrid size FILE    the cheapest design that survives, and what that costs against one that need not
format: 1
name: My clinic
description: PV, a battery and a standby diesel that must carry a critical load through an outage
currency: EUR

site:
  timezone: Europe/Rome
period:
  year: 2025

weather:
  climate: genoa                  # a synthetic year; for your own, put in its place   file: weather.epw

demand:
  electricity: {profile: office, annual_kwh: 200000}    # your own meter: {file: meter.csv}

grid:
  buy_per_kwh: 0.20
  sell_per_kwh: 0.02

fuels:
  diesel:
    price_per_litre: 1.5
    kwh_per_litre: 9.96
    tank_litres: 200              # all that there is to burn in one outage

devices:
  pv: {type: pv, kw: 80, tilt_deg: 20, capex_per_kw: 1100, opex_per_kw_year: 15, life_years: 25}
  battery:
    type: battery
    kwh: 60
    kw: 30
    backup_soc: 0.5               # kept for outages; the rest is used to save money
    capex_per_kwh: 400
    life_years: 15
  diesel:
    type: generator
    kw: 15
    electric_efficiency: 0.3
    capex_per_kw: 800
    opex_per_kw_year: 20

resilience:
  critical_share: 0.5             # of the electricity demand
  hours: 72

finance:
  discount_rate: 0.04             # real: after inflation
  years: 20

size:                             # [low, high], for `levelgrid size`
  devices.pv.kw: [0, 250]
  devices.battery.kwh: [0, 300]
  devices.diesel.kw: [0, 50]
require:
  min_survival_share: 0.95        # of the hours at which the grid could fail
