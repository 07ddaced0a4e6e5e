# The Smart Polygeneration Microgrid of the Savona campus, with the yearly outputs that the book prints.
#
# [book]      de Simón-Martín and others, Levelized Cost of Energy in Sustainable Energy Communities, table 3.1.
# [inferred]  Worked back from the book's results, so agreement with those is no independent check.
# [ours]      Not in the book. No published figure depends on it.
format: 1
name: Savona campus, as printed
description: The Savona polygeneration microgrid, with the book's yearly outputs and uncertainties
finance: {discount_rate: 0.05, years: 20, capex_decline_per_year: 0.02}   # [book]

demand:
  electricity: {annual_kwh: 1100000}                        # [book]; heat and cooling are what the plants give

grid: {buy_per_kwh: 0.17, sell_per_kwh: 0.0467}             # [book]

fuels:
  gas:
    price_per_sm3: 0.41667                                  # [book]: the mean of its triangle, printed as 0.42
    kwh_per_sm3: 9.6                                        # [inferred]

reference: {boiler_efficiency: 0.85, chiller_eer: 2.8}      # [ours]
integration: {capex: 196800, opex_per_year: 1700}           # [book]

devices:
  pv1:                                                      # [book]
    {type: pv, kw: 80, capex: 120000, opex_per_year: 1280, stated: {equivalent_hours: 1200}}
  pv2:                                                      # [book]
    {type: pv, kw: 15, capex: 22500, opex_per_year: 240, stated: {equivalent_hours: 1200}}
  turbines:
    type: chp
    units: 2                                                # [book]
    kw: 65                                                  # [book]
    electric_efficiency: 0.30                               # [inferred]
    heat_efficiency: 0.516                                  # 1.72 times that [book]
    capex: 215930                                           # [book]
    opex_per_year: 10000                                    # [book]
    life_years: 10                                          # [book]
    stated: {equivalent_hours: 2500}                        # [book]
  absorption:                                               # capex and life [inferred], the rest [book]
    {type: absorption_chiller, kw: 220, cop: 0.87, capex: 330000, opex_per_year: 4400, life_years: 10,
     stated: {equivalent_hours: 1000}}
  boilers:                                                  # capex [inferred], the rest [book]
    {type: boiler, kw: 900, efficiency: 0.65, capex: 72000, opex_per_year: 13500, stated: {equivalent_hours: 900}}
  chillers:                                                 # [book]
    {type: chiller, kw: 340, eer: 2.3, cooling_supply_c: 6, capex: 294780, opex_per_year: 5100,
     stated: {equivalent_hours: 600}}
  battery:                                                  # [book]
    {type: battery, kwh: 141, round_trip_efficiency: 0.74, capex: 211500, opex_per_year: 3500, life_years: 8,
     stated: {charged_kwh: 77550}}

groups:
  trigeneration: [turbines, absorption]

uncertain:                                                  # [book], for `levelgrid risk savona-stated`
  finance.discount_rate: {triangular: [0.02, 0.05, 0.08]}
  demand.electricity.annual_kwh: {normal: [1100000, 100000]}
  grid.buy_per_kwh: {triangular: [0.10, 0.16, 0.25]}
  grid.sell_per_kwh: {triangular: [0.02, 0.04, 0.08]}
  fuels.gas.price_per_sm3: {triangular: [0.25, 0.40, 0.60]}
  integration.opex_per_year: {normal: [1700, 300]}
  devices.pv1.opex_per_year: {normal: [1280, 280]}
  devices.pv1.stated.equivalent_hours: {normal: [1200, 68.4]}
  devices.pv2.opex_per_year: {normal: [240, 52.5]}
  devices.pv2.stated.equivalent_hours: {normal: [1200, 68.4]}
  devices.turbines.opex_per_year: {normal: [10000, 650]}
  devices.turbines.stated.equivalent_hours: {normal: [2500, 200]}
  devices.absorption.opex_per_year: {normal: [4400, 1100]}
  devices.absorption.stated.equivalent_hours: {normal: [1000, 80]}
  devices.boilers.opex_per_year: {normal: [13500, 6345]}    # the 47% of table 3.4
  devices.boilers.stated.equivalent_hours: {normal: [900, 100]}
  devices.chillers.opex_per_year: {normal: [5100, 1700]}
  devices.chillers.stated.equivalent_hours: {normal: [600, 100]}
  devices.battery.opex_per_year: {normal: [3500, 705]}
  devices.battery.stated.charged_kwh: {normal: [77550, 10000]}
