# A flat in a Hong Kong tower, with PV on its south and east walls, after Durmaz and Pommeret (2018).
# Stated: given by the source. Inferred: worked back from its table of results. Ours: not published, so assumed.
format: 1
name: hong-kong-flat
description: A Hong Kong flat with or without a smart meter, a battery and PV (Durmaz and Pommeret, 2018)
currency: USD

finance:
  discount_rate: 0.05                 # stated
  years: 20                           # stated
  flows_at: start                     # stated: capital and the first year's flows are discounted alike

household:
  risk_aversion: 5                    # stated
  one_alpha: true                     # stated; the value of α is not, and follows from our subsistence
  flat_price_per_kwh: 0.0975          # inferred from scenario 8; the period prices follow in the stated ratios
  meter:
    capex: 290                        # stated
  battery:
    kwh: 6.4                          # ours: the rating of the Tesla Powerwall 1, which the source names
    efficiency: 0.925                 # stated
    capex: [10700, 11200]             # low inferred, high stated
  pv:
    capex: [7650, 13410]              # stated: 3 kW at 2.55 to 4.47 a watt
  benchmarks_per_kwh: {"IRENA, China": 0.15}   # stated: the LCOE of PV that the source compares with

  # Stated: 3,919 kWh used in a year, 725 of them to cool from May to October; 995 kWh generated.
  # Ours, as the hourly data are not published:
  #   use      15, 22, 25 and 38% by period, and cooling by the hours that the source gives each room;
  #            half is subsistence,
  #            until one_alpha moves it
  #   sun      the same all year, 60% of it before noon, with a shape of 2
  seasons:
    - name: Nov-Apr
      days: 181
      consumption_kwh: [1.313, 1.925, 2.188, 3.325]
      subsistence_kwh: [0.656, 0.963, 1.094, 1.663]
      solar: [{shape: 2, scale_kwh: 1.846}, {shape: 2, scale_kwh: 1.230}]
    - name: May-Oct
      days: 184
      consumption_kwh: [2.626, 2.113, 2.876, 5.076]
      subsistence_kwh: [1.313, 1.056, 1.438, 2.538]
      solar: [{shape: 2, scale_kwh: 1.846}, {shape: 2, scale_kwh: 1.230}]
