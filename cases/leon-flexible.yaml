# The ERESMAGrid of the University of León, with the two heat pumps that it can run when it likes.
# The book names them (section 3.5.1) and leaves them out of its sums. Compare this case with `leon`.
# That case explains the marks.
format: 1
extends: leon
name: León microgrid with flexible loads
description: León's microgrid, with two heat pumps that can wait for the sun

demand:
  electricity: {annual_kwh: 72214}                          # [book]: 86,449, less the two loads below

devices:
  laboratory:                                               # kw [book]; three hours a day, from 07 to 20 [ours]
    {type: flexible_load, kw: 3, kwh_per_day: 9, capex: 0,
     allowed: [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0]}
  library:                                                  # the same
    {type: flexible_load, kw: 10, kwh_per_day: 30, capex: 0,
     allowed: [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0]}
