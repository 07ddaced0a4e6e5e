# A home, with or without a smart meter, a battery and PV: what does it pay for each kWh that it consumes?
# This runs as it is. Replace the figures with your own, then: levelgrid run THIS_FILE
format: 1
name: my-home
description: A home with or without a smart meter, a battery and PV
currency: EUR

site:
  timezone: Europe/Rome
period:
  year: 2025

weather:
  climate: genoa                      # or a weather file: {file: weather.epw}

demand:
  # Your own meter: {file: meter.csv}. It must hold all that the home uses, not what is left after the PV.
  electricity: {profile: home, annual_kwh: 3500}

devices:
  roof:
    type: pv
    kw: 3
    tilt_deg: 30
    azimuth_deg: 180                  # south
    # Measured output needs no weather or orientation: output_per_kw: {file: inverter.csv}

finance:
  discount_rate: 0.05                 # real
  years: 20

household:
  flat_price_per_kwh: 0.25            # without a smart meter
  period_prices_per_kwh: [0.17, 0.25, 0.33, 0.25]   # with one: night, morning, afternoon, evening
  sell_per_kwh: 0.08                  # for feed-in; without it, feed-in is paid the buy price
  risk_aversion: 5                    # the larger, the less the home responds to price
  meter: {capex: 250}
  battery: {kwh: 5, efficiency: 0.925, capex_per_kwh: [600, 1000]}   # any price may be [low, high]
  pv: {capex_per_kw: [1400, 2000]}
  curtail: false                      # without feed-in, surplus that is not stored is consumed; true curtails it
  calibration:
    period_start_hours: [0, 6, 12, 18]
    season_months: {winter: [12, 1, 2], spring: [3, 4, 5], summer: [6, 7, 8], autumn: [9, 10, 11]}
    subsistence_share: 0.5            # use that does not respond to price; with a meter file, remove it to have it fitted

size:                                 # for: levelgrid size THIS_FILE
  devices.roof.kw: [0, 8]
  household.battery.kwh: [0, 12]
