# A village on a diesel, with PV and a battery added. This runs as it is: replace the figures with your own.
#   levelgrid check FILE    lists every fault        levelgrid run FILE        writes the report
#   levelgrid size FILE     finds the best sizes     levelgrid compare FILE    tries the strategies
format: 1
name: My island
description: A growing village on a diesel, with PV and a battery added
currency: EUR

site:
  timezone: Europe/Madrid
period:
  year: 2025

weather:
  climate: leon                   # a synthetic year; for your own, put in its place   file: weather.epw

demand:                           # there is no grid section, so the site is an island
  # Your own meter: {file: meter.csv}. `levelgrid inspect meter.csv` shows how it is read.
  electricity: {daily: [5, 5, 5, 5, 6, 9, 12, 12, 11, 11, 12, 13, 13, 12, 11, 11, 13, 18, 24, 26, 24, 18, 10, 6]}
  growth_per_year: 0.02

fuels:
  diesel: {price_per_litre: 1.40, kwh_per_litre: 9.96, co2_kg_per_kwh: 0.267}

devices:
  diesel:
    type: generator
    existing: true                # the baseline is then this engine alone
    kw: 45
    electric_efficiency: 0.32
    min_load: 0.25                # what the village cannot take of this is dumped
    min_load_electric_efficiency: 0.23
    capex_per_kw: 500             # paid again whenever it is worn out
    life_hours: 20000
    age_hours: 8000
    opex_per_running_hour: 0.9
  new_diesel:                     # for `levelgrid size`, in case the demand outgrows the first
    type: generator
    kw: 0                         # 0 leaves it out
    electric_efficiency: 0.32
    min_load: 0.25
    min_load_electric_efficiency: 0.23
    capex_per_kw: 500
    life_hours: 20000
    opex_per_running_hour: 0.9    # whatever its size
  pv:
    type: pv
    kw: 80                        # DC peak
    tilt_deg: 35
    capex_per_kw: 1100
    opex_per_kw_year: 15
    life_years: 20
  battery:
    type: battery
    kwh: 200
    kw: 45                        # its converter; to size that too, give capex_per_kw and a range
    round_trip_efficiency: 0.9    # fractions run from 0 to 1
    min_soc: 0.15
    capex_per_kwh: 400
    life_years: 12

ems:
  strategy: load_following        # or cycle_charging; day_ahead plans on a forecast
  reserve: {demand: 0.10, pv: 0.25}   # spare power, as shares of the demand and of PV's output

finance:
  discount_rate: 0.06             # real: after inflation
  years: 20

size:                             # [low, high], for `levelgrid size`
  devices.pv.kw: [0, 250]
  devices.battery.kwh: [0, 600]
  devices.new_diesel.kw: [0, 50]  # up to the peak of the last year; scale all three ranges with your demand

uncertain:                        # for `levelgrid risk`
  devices.pv.capex_per_kw: {triangular: [900, 1100, 1600]}
  devices.diesel.life_hours: {uniform: [15000, 30000]}
  finance.discount_rate: {uniform: [0.04, 0.10]}
