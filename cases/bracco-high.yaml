# Bracco's campus with its microgrid, at the high price level. `bracco-medium` explains the marks.
format: 1
extends: bracco-medium
name: Bracco's microgrid, high prices
description: Bracco's campus with PV, trigeneration and a battery, at high prices

grid: {buy_per_kwh: 0.18}                                   # [paper]
fuels: {gas: {price_per_sm3: 0.45}}                         # [ours], in step with electricity

devices:                                                    # [paper]
  pv: {capex_per_kw: 1500}
  turbines: {capex_per_kw: 2000}
  absorption: {capex_per_kw: 1100}
  battery: {capex_per_kwh: 700}
