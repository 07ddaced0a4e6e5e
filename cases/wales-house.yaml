# A low-energy house in South Wales, after Durmaz and Pommeret (2018).
# Stated: given by the source. Inferred: worked back from its table of results. Ours: not published, so assumed.
format: 1
name: wales-house
description: A Welsh house with or without a smart meter, a battery and PV (Durmaz and Pommeret, 2018)
currency: USD

finance:
  discount_rate: 0.05                 # stated
  years: 20                           # stated
  flows_at: start                     # stated: capital and the first year's flows are discounted alike

household:
  risk_aversion: 5                    # stated
  one_alpha: true                     # stated; the value of α is not, and follows from our subsistence
  flat_price_per_kwh: 0.203289        # inferred from scenario 8; the period prices follow in the stated ratios
  meter:
    capex: 290                        # stated
  battery:
    kwh: 6.4                          # ours: the rating of the Tesla Powerwall 1, which the source names
    efficiency: 0.925                 # stated
    capex: [10700, 11200]             # low inferred, high stated
  pv:
    capex: [4845, 8493]               # stated: 1.9 kW at 2.55 to 4.47 a watt
  benchmarks_per_kwh: {"IRENA, UK": 0.365}   # stated: the LCOE of PV that the source compares with

  # Inferred from scenario 2: 4,190 kWh used and 1,814 kWh generated in a year.
  # Ours, as the hourly data are not published:
  #   use      12, 27, 28 and 33% by period; 15% higher in winter and 15% lower in summer; half is subsistence,
  #            until one_alpha moves it
  #   sun      11, 32, 36 and 21% by season, half of it before noon; the shapes make winter the least steady
  seasons:
    - name: Dec-Feb
      days: 90
      consumption_kwh: [1.585, 3.567, 3.699, 4.360]
      subsistence_kwh: [0.793, 1.784, 1.850, 2.180]
      solar: [{shape: 1.3, scale_kwh: 1.200}, {shape: 1.3, scale_kwh: 1.200}]
    - name: Mar-May
      days: 92
      consumption_kwh: [1.379, 3.102, 3.217, 3.791]
      subsistence_kwh: [0.689, 1.551, 1.608, 1.896]
      solar: [{shape: 2, scale_kwh: 3.560}, {shape: 2, scale_kwh: 3.560}]
    - name: Jun-Aug
      days: 92
      consumption_kwh: [1.172, 2.637, 2.734, 3.223]
      subsistence_kwh: [0.586, 1.318, 1.367, 1.611]
      solar: [{shape: 2.5, scale_kwh: 4.000}, {shape: 2.5, scale_kwh: 4.000}]
    - name: Sep-Nov
      days: 91
      consumption_kwh: [1.379, 3.102, 3.217, 3.791]
      subsistence_kwh: [0.689, 1.551, 1.608, 1.896]
      solar: [{shape: 1.6, scale_kwh: 2.335}, {shape: 1.6, scale_kwh: 2.335}]
