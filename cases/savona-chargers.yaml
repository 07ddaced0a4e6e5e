# The Savona campus with its three vehicle chargers. `savona` explains the marks.
format: 1
extends: savona
name: Savona campus with chargers
description: The Savona polygeneration microgrid with three electric cars, one of which can feed it

devices:
  # The chargers' power is the book's (section 3.3.1), which gives them no cost. The cars are [ours]: campus cars
  # that are out from 09 to 13 on weekdays, and use 12 kWh.
  car1: &car                                                # at a 22 kW AC point
    type: vehicle
    kw: 22
    kwh: 40
    min_soc: 0.2
    initial_soc: 0.8
    capex: 0
    plugged:
      weekday: [1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
      weekend: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
    driving_kw:
      weekday: [0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 3, 3, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
      weekend: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  car2: *car                                                # at the other
  car3: {<<: *car, kw: 15, v2g: true}                       # at the 15 kW DC station, which can feed the campus

size: null
