# Our own example, with round figures: it is from no publication.
format: 1
name: A small hospital
description: PV, a battery and a standby diesel that carry a critical load through a three-day outage
currency: EUR

site: {timezone: Europe/Rome}
period: {year: 2025}
weather: {climate: genoa}

demand:
  electricity:
    sum: [{profile: flat, annual_kwh: 500000}, {profile: office, annual_kwh: 300000}]

grid: {buy_per_kwh: 0.16, sell_per_kwh: 0.02}

fuels:
  diesel: {price_per_litre: 1.5, kwh_per_litre: 9.96, tank_litres: 800}

devices:
  diesel: {type: generator, kw: 70, electric_efficiency: 0.32, opex_per_kw_year: 20, existing: true}
  pv: {type: pv, kw: 300, tilt_deg: 20, capex_per_kw: 950, opex_per_kw_year: 13, life_years: 25}
  battery: {type: battery, kwh: 100, kw: 100, backup_soc: 0.5, capex_per_kwh: 400, life_years: 15}

resilience: {critical_share: 0.6, hours: 72}

finance: {discount_rate: 0.04, years: 20}

size:
  devices.pv.kw: [0, 800]
  devices.battery.kwh: [0, 1000]
require: {min_survival_share: 0.9}
