# The Smart Energy Building of the Savona campus, with the yearly outputs that the book prints.
#
# [book]      de Simón-Martín and others, Levelized Cost of Energy in Sustainable Energy Communities, table 3.7.
# [inferred]  Worked back from the book's results, so agreement with those is no independent check.
# [ours]      Not in the book. No published figure depends on it.
format: 1
name: Smart Energy Building, as printed
description: Savona's Smart Energy Building, with the book's yearly outputs and uncertainties
finance: {discount_rate: 0.05, years: 20, capex_decline_per_year: 0.02}   # [book]

demand:
  electricity: {annual_kwh: 100000}                         # [book]; heat and cooling are what the plants give
  heat_supply_c: 45                                         # [ours]: that of the plant that gives most

grid: {buy_per_kwh: 0.17}                                   # [book]
reference: {heat_per_kwh: 0.051}                            # [ours]: Savona's gas in a boiler of 85%
integration: {capex: 119000, opex_per_year: 1500}           # [book]

devices:                                                    # all [book]
  pv:                                                       # hours at peak power, not the 21 kW of AC [inferred]
    {type: pv, kw: 21.25, capex: 34000, opex_per_year: 264.7, stated: {equivalent_hours: 1100}}
  collectors:                                               # 749 kWh for each m²
    {type: solar_thermal, area_m2: 4, heat_supply_c: 50, capex: 4059, opex_per_year: 200, life_years: 25,
     stated: {heat_kwh: 2996}}
  hot_water:
    {type: heat_pump, kw: 11.5, cop: 2.6, heat_supply_c: 55, capex: 12535, opex_per_year: 172.5,
     stated: {equivalent_hours: 400}}
  geothermal:                                               # it cools for 368 hours at 44.3 kW
    {type: heat_pump, kw: 46, cop: 2.8, cooling_kw: 44.3, eer: 2.6, heat_supply_c: 45, capex: 71169,
     opex_per_year: 690, stated: {equivalent_hours: 489, cooling_kwh: 16302.4}}

uncertain:                                                  # [book], for `levelgrid risk smart-building-stated`
  finance.discount_rate: {triangular: [0.02, 0.05, 0.08]}
  demand.electricity.annual_kwh: {normal: [100000, 10000]}
  grid.buy_per_kwh: {triangular: [0.10, 0.16, 0.25]}
  integration.opex_per_year: {normal: [1500, 200]}
  devices.pv.opex_per_year: {normal: [264.7, 74.3]}
  devices.pv.stated.equivalent_hours: {normal: [1100, 62.7]}
  devices.collectors.opex_per_year: {normal: [200, 20]}     # the 10% of table 3.9
  devices.collectors.stated.heat_kwh: {normal: [2996, 400]}
  devices.hot_water.opex_per_year: {normal: [172.5, 57.5]}
  devices.hot_water.stated.equivalent_hours: {normal: [400, 70]}
  devices.geothermal.opex_per_year: {normal: [690, 276]}
  devices.geothermal.stated.equivalent_hours: {normal: [489, 100]}
  devices.geothermal.stated.cooling_kwh: {normal: [16302.4, 3544]}
