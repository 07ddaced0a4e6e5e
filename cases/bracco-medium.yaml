# Bracco's campus with its microgrid, at the medium price level. Compare it with `bracco-as-is-medium`.
#
# [paper]     Bracco and others, Evaluating LCOE in sustainable microgrids for smart city applications, tables 1 and 2.
# [inferred]  Follows from those tables.
# [book]      Not in the paper: taken from the Savona campus of de Simón-Martín and others, table 3.1.
# [ours]      Not in the paper: assumed.
format: 1
name: Bracco's microgrid, medium prices
description: Bracco's campus with PV, trigeneration and a battery, at medium prices
finance: {discount_rate: 0.05, years: 20, capex_decline_per_year: 0.02}   # [book]

demand:                                                     # [paper]
  electricity: {annual_kwh: 1600000}
  heat: {annual_kwh: 1734000}
  cooling: {annual_kwh: 499800}

grid: {buy_per_kwh: 0.16}                                   # [paper]
fuels:
  gas: {price_per_sm3: 0.40, kwh_per_sm3: 9.79}             # [ours]: 0.35, 0.40 and 0.45, in step with electricity
reference: {boiler_efficiency: 0.85, chiller_eer: 2.8, capex: 0}   # [paper]; already there, so at no cost [ours]
integration: {capex: 196800, opex_per_year: 1700}           # [book]
externalities: {side_benefits_per_year: 0}                  # [ours]: the paper counts some, and gives no figure

devices:                                                    # sizes and capital [paper], upkeep and lives [book]
  pv:                                                       # hours [book]
    {type: pv, kw: 120, capex_per_kw: 1250, opex_per_kw_year: 16,
     stated: {equivalent_hours: 1200}}
  turbines:                                                 # 30% [ours], with 170 kW of heat each [paper]
    {type: chp, units: 2, kw: 100, electric_efficiency: 0.30, heat_efficiency: 0.51,
     capex_per_kw: 1500, opex_per_kw_year: 76.923, life_years: 10,
     stated: {equivalent_hours: 7200}}                      # [inferred]: just what heat and cooling need
  absorption:                                               # cop [inferred]: 119 kW from a turbine's 170
    {type: absorption_chiller, kw: 238, cop: 0.7, capex_per_kw: 1000, opex_per_kw_year: 20, life_years: 10,
     stated: {cooling_kwh: 499800}}
  battery:                                                  # efficiency and a cycle of 80% a day [ours]
    {type: battery, kwh: 150, round_trip_efficiency: 0.9, capex_per_kwh: 550, opex_per_kwh_year: 24.823,
     life_years: 8, stated: {charged_kwh: 43800}}

groups:
  trigeneration: [turbines, absorption]
