# Bracco's campus as it is, at the high price level. `bracco-as-is-medium` explains the marks.
format: 1
extends: bracco-as-is-medium
name: Bracco's campus as it is, high prices
description: Bracco's campus on the grid, gas boilers and compression chillers, at high prices

grid: {buy_per_kwh: 0.18}                                   # [paper]
fuels: {gas: {price_per_sm3: 0.45}}                         # [ours], in step with electricity
