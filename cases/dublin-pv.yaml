# A Dublin home with PV, simulated hour by hour.
# The paper gives a yield of 2,250 kWh and sales of 823. `levelgrid reproduce` shows ours beside them.
#
# [paper]     Sunderland and others (2016), urban micro wind against PV in Dublin.
# [ours]      Its hourly weather and load records are not published.
format: 1
name: Dublin home, PV
description: A Dublin home with PV, on a synthetic year
site: {timezone: Europe/Dublin, latitude: 53.43, longitude: -6.25}
period: {year: 2025}
weather:
  climate: dublin                                           # [ours]: 2.589 kWh/m² a day
  ghi_scale: 0.9387                                         # 2.43 a day [paper, II.B], read as horizontal [ours]
finance: {discount_rate: 0.05, years: 20}                   # [paper]
grid: {buy_per_kwh: 0.18, sell_per_kwh: 0.09}               # [paper]
demand:
  electricity: {profile: homes, annual_kwh: 5074}           # total [paper], shape [ours]
devices:
  pv:                                                       # [paper]; the default losses [ours]
    {type: pv, kw: 2.4, capex_per_kw: 2600, opex_per_year: 50,
     tilt_deg: 30}
