# Bracco's campus as it is, at the low price level. `bracco-as-is-medium` explains the marks.
format: 1
extends: bracco-as-is-medium
name: Bracco's campus as it is, low prices
description: Bracco's campus on the grid, gas boilers and compression chillers, at low prices

grid: {buy_per_kwh: 0.14}                                   # [paper]
fuels: {gas: {price_per_sm3: 0.35}}                         # [ours], in step with electricity
