# Bracco's campus with its microgrid, at the low price level. `bracco-medium` explains the marks.
format: 1
extends: bracco-medium
name: Bracco's microgrid, low prices
description: Bracco's campus with PV, trigeneration and a battery, at low prices

grid: {buy_per_kwh: 0.14}                                   # [paper]
fuels: {gas: {price_per_sm3: 0.35}}                         # [ours], in step with electricity

devices:                                                    # [paper]
  pv: {capex_per_kw: 1000}
  turbines: {capex_per_kw: 1000}
  absorption: {capex_per_kw: 900}
  battery: {capex_per_kwh: 400}
