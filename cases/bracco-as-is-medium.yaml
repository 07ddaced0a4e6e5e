# Bracco's campus as it is, at the medium price level. The paper's 1,778.5 MWh of electricity include the chillers'.
#
# [paper]     Bracco and others, Evaluating LCOE in sustainable microgrids for smart city applications, tables 1 and 2.
# [book]      Not in the paper: taken from the Savona campus of de Simón-Martín and others, table 3.1.
# [ours]      Not in the paper: assumed.
format: 1
name: Bracco's campus as it is, medium prices
description: Bracco's campus on the grid, gas boilers and compression chillers, at medium prices
finance: {discount_rate: 0.05, years: 20, capex_decline_per_year: 0.02}   # [book]

demand:                                                     # [paper]
  electricity: {annual_kwh: 1600000}
  heat: {annual_kwh: 1734000}
  cooling: {annual_kwh: 499800}

grid: {buy_per_kwh: 0.16}                                   # [paper]
fuels:
  gas: {price_per_sm3: 0.40, kwh_per_sm3: 9.79}             # [ours]: 0.35, 0.40 and 0.45, in step with electricity
reference: {boiler_efficiency: 0.85, chiller_eer: 2.8, capex: 0}   # [paper]; already there, so at no cost [ours]

devices:                                                    # [paper]; already there, so at no cost [ours]
  boilers: {type: boiler, efficiency: 0.85, capex: 0, stated: {heat_kwh: 1734000}}
  chillers: {type: chiller, eer: 2.8, capex: 0, stated: {cooling_kwh: 499800}}
