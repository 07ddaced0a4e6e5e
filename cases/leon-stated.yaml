# The ERESMAGrid of the University of León, with the yearly outputs that the book prints.
#
# [book]      de Simón-Martín and others, Levelized Cost of Energy in Sustainable Energy Communities, table 3.12.
format: 1
name: León microgrid, as printed
description: León's PV, wind and battery microgrid, with the book's yearly outputs and uncertainties
finance: {discount_rate: 0.05, years: 20, capex_decline_per_year: 0.02}   # [book]

demand:
  electricity: {annual_kwh: 86449}                          # [book]

grid: {buy_per_kwh: 0.14, export_limit_kw: 0}               # [book]
integration: {capex: 5170, opex_per_year: 50}               # [book]

devices:                                                    # all [book]; its hours are at the inverters' power
  pv_main: {type: pv, kw: 10, capex: 21180, opex_per_year: 150, stated: {equivalent_hours: 1134}}
  pv_test: {type: pv, kw: 4.5, capex: 12300, opex_per_year: 50, life_years: 15, stated: {equivalent_hours: 1054}}
  wind: {type: wind, kw: 3, capex: 9500, opex_per_year: 421, life_years: 15, stated: {equivalent_hours: 685}}
  battery:
    {type: battery, kwh: 10.24, round_trip_efficiency: 0.81, capex: 19800, opex_per_year: 210, life_years: 7,
     stated: {charged_kwh: 9012}}

uncertain:                                                  # [book], for `levelgrid risk leon-stated`
  finance.discount_rate: {triangular: [0.02, 0.05, 0.08]}
  demand.electricity.annual_kwh: {normal: [86449, 3959]}    # the standard deviation is an unconfirmed reading of the table
  grid.buy_per_kwh: {triangular: [0.06, 0.11, 0.25]}
  integration.opex_per_year: {normal: [50, 5]}
  devices.pv_main.opex_per_year: {normal: [150, 50]}
  devices.pv_test.opex_per_year: {normal: [50, 5]}
  devices.wind.opex_per_year: {normal: [421, 215]}
  devices.battery.opex_per_year: {normal: [210, 160]}
  devices.pv_main.stated.equivalent_hours: {normal: [1134, 58]}
  devices.pv_test.stated.equivalent_hours: {normal: [1054, 54]}
  devices.wind.stated.equivalent_hours: {normal: [685, 103]}
  devices.battery.stated.charged_kwh: {normal: [9012, 325]}
