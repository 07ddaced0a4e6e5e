# The Smart Polygeneration Microgrid of the Savona campus, dispatched hour by hour.
#
# [book]      de Simón-Martín and others, Levelized Cost of Energy in Sustainable Energy Communities, table 3.1.
# [inferred]  Worked back from the book's results, so agreement with those is no independent check.
# [ours]      The book gives yearly totals only, so every shape and every operating limit is our own.
format: 1
name: Savona campus
description: The Savona polygeneration microgrid, dispatched on a synthetic Genoa year
site: {timezone: Europe/Rome}
period: {year: 2025}
weather: {climate: genoa}                                   # [ours]
finance: {discount_rate: 0.05, years: 20, capex_decline_per_year: 0.02}   # [book]

demand:
  electricity: {profile: campus, annual_kwh: 1100000}       # total [book], shape [ours]
  heat: {profile: campus, annual_kwh: 1116000}              # [ours]: the net heat of the book's plants
  cooling: {profile: campus, annual_kwh: 424000}            # [ours]: their cooling

grid:
  buy_per_kwh: 0.17                                         # [book]
  sell_per_kwh: 0.0467                                      # [book]
  co2_kg_per_kwh: 0.3                                       # [ours]

fuels:
  gas:
    price_per_sm3: 0.41667                                  # [book]: the mean of its range, printed as 0.42
    kwh_per_sm3: 9.6                                        # [inferred]
    co2_kg_per_kwh: 0.2014                                  # [ours]: Italian natural gas

reference:                                                  # [ours]; at the cost of the boilers and chillers below
  {boiler_efficiency: 0.85, chiller_eer: 2.8, capex: 366780, opex_per_year: 18600}
integration: {capex: 196800, opex_per_year: 1700}           # [book]

devices:
  # The book prints lump costs. They stand here per kW or kWh, so that the plant can be sized.
  pv1:                                                      # [book], but for the tilt [ours]
    {type: pv, kw: 80, tilt_deg: 30, capex_per_kw: 1500, opex_per_kw_year: 16}
  pv2:
    {type: pv, kw: 15, tilt_deg: 30, capex_per_kw: 1500, opex_per_kw_year: 16}
  turbines:
    type: chp
    units: 2                                                # [book]
    kw: 65                                                  # [book]
    electric_efficiency: 0.30                               # [inferred]
    heat_efficiency: 0.516                                  # 1.72 times that [book]
    min_load: 0.46                                          # [ours], as a Capstone C65
    min_load_electric_efficiency: 0.25                      # [ours]
    start_cost: 2                                           # [ours]
    min_up_hours: 2                                         # [ours]
    capex_per_kw: 1661                                      # [book]: 215,930
    opex_per_kw_year: 76.923                                # [book]: 10,000
    life_years: 10                                          # [book]
  absorption:                                               # capex and life [inferred], the rest [book]
    {type: absorption_chiller, kw: 220, cop: 0.87, capex_per_kw: 1500, opex_per_kw_year: 20, life_years: 10}
  boilers:                                                  # capex [inferred], the rest [book]
    {type: boiler, kw: 900, efficiency: 0.65, capex_per_kw: 80, opex_per_kw_year: 15}
  chillers:                                                 # [book]
    {type: chiller, kw: 340, eer: 2.3, cooling_supply_c: 6, capex_per_kw: 867, opex_per_kw_year: 15}
  battery:                                                  # [book], but for kw [ours]
    {type: battery, kwh: 141, kw: 60, round_trip_efficiency: 0.74, min_soc: 0.1,
     capex_per_kwh: 1500, opex_per_kwh_year: 24.823, life_years: 8}

groups:
  trigeneration: [turbines, absorption]

size:                                                       # [ours], for `levelgrid size savona`
  devices.pv1.kw: [0, 1000]
  devices.battery.kwh: [0, 400]
  devices.turbines.units: [0, 4]
