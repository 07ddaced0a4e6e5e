# Bracco's campus with its microgrid, at the medium price level, dispatched hour by hour.
# The turbines give 340 kW of heat and there is no boiler. That covers the year's total, but not every hour of it,
# even with a flat demand for heat. The run warns of the summer cooling that goes unserved.
# `bracco-medium` explains the marks.
format: 1
extends: bracco-medium
name: Bracco's microgrid, dispatched
description: Bracco's microgrid hour by hour, which shows the demand that it cannot serve
site: {timezone: Europe/Rome}
period: {year: 2025}
weather: {climate: genoa}                                   # [ours]

demand:                                                     # [ours]
  electricity: {profile: campus}
  heat: {profile: flat}
  cooling: {profile: campus}

devices:
  pv: {stated: null, tilt_deg: 30}                          # [ours]
  turbines: {stated: null}
  absorption: {stated: null}
  battery: {stated: null, kw: 75}                           # [ours]
