# The Smart Energy Building of the Savona campus, dispatched hour by hour.
# Rooms and taps share one heat bus here, so the hot-water pump, which is the less efficient, stands in reserve.
#
# [book]      de Simón-Martín and others, Levelized Cost of Energy in Sustainable Energy Communities, table 3.7.
# [ours]      The book gives yearly totals only, so every shape is our own.
format: 1
name: Smart Energy Building
description: Savona's Smart Energy Building, dispatched on a synthetic Genoa year
site: {timezone: Europe/Rome}
period: {year: 2025}
weather: {climate: genoa}                                   # [ours]
finance: {discount_rate: 0.05, years: 20, capex_decline_per_year: 0.02}   # [book]

demand:
  electricity: {profile: office, annual_kwh: 100000}        # total [book], shape [ours]
  heat: {profile: office, annual_kwh: 30090}                # [ours]: the heat of the book's plants
  cooling: {profile: office, annual_kwh: 16302}             # [ours]: their cooling
  heat_supply_c: 45                                         # [ours]: that of the plant that gives most

grid:
  buy_per_kwh: 0.17                                         # [book]
  co2_kg_per_kwh: 0.3                                       # [ours]

reference: {heat_per_kwh: 0.051}                            # [ours]: Savona's gas in a boiler of 85%
integration: {capex: 119000, opex_per_year: 1500}           # [book]

devices:
  pv:                                                       # [book], but for the tilt [ours]
    {type: pv, kw: 21.25, ac_kw: 21, tilt_deg: 10, capex_per_kw: 1600, opex_per_year: 264.7}
  collectors:                                               # [book]; tilt and the curve of vacuum tubes [ours]
    {type: solar_thermal, area_m2: 4, heat_supply_c: 50, capex: 4059, opex_per_year: 200, life_years: 25,
     tilt_deg: 45, optical_efficiency: 0.7, loss_w_per_m2_k: 1.5, loss_w_per_m2_k2: 0.005}
  hot_water:                                                # [book]
    {type: heat_pump, kw: 11.5, cop: 2.6, heat_supply_c: 55, capex: 12535, opex_per_year: 172.5}
  geothermal:                                               # [book]
    {type: heat_pump, kw: 46, cop: 2.8, cooling_kw: 44.3, eer: 2.6, heat_supply_c: 45, capex: 71169,
     opex_per_year: 690}

uncertain:                                                  # [book]: those of its inputs that leave the schedule alone
  finance.discount_rate: {triangular: [0.02, 0.05, 0.08]}
  integration.opex_per_year: {normal: [1500, 200]}
  devices.pv.opex_per_year: {normal: [264.7, 74.3]}
  devices.hot_water.opex_per_year: {normal: [172.5, 57.5]}
  devices.geothermal.opex_per_year: {normal: [690, 276]}
