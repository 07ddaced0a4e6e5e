# Collective self-consumption in a village near Menton. Every input is our own: the members are invented, their demand
# is a standard profile, Genoa's climate stands in for the coast's, and the prices, fee and costs are round figures.
# The preset's rules come from secondary sources. Check them before money is committed.
format: 1
name: French village
description: The town hall's roof supplies a school, shops and homes, in proportion to what each uses
site: {timezone: Europe/Paris}
period: {year: 2025, step_minutes: 15}
weather: {climate: genoa}
finance: {discount_rate: 0.04, years: 25}

community:
  preset: france
  fee_per_kwh: 0.045                                        # the network tariff, which shared energy still pays
  price_per_kwh: 0.12                                       # paid to the town hall
  defaults:
    grid:
      buy_per_kwh: 0.16
      sell_per_kwh: 0.04
      tax_per_kwh: 0.03
      fixed_per_year: 150
      vat: 0.20
      co2_kg_per_kwh: 0.05

members:
  mairie:
    demand: {electricity: {profile: office, annual_kwh: 18000}}
    devices:
      pv: {type: pv, kw: 45, tilt_deg: 20, capex_per_kw: 1150, opex_per_kw_year: 18}
  école: {demand: {electricity: {profile: school, annual_kwh: 26000}}}
  boulangerie: {demand: {electricity: {profile: shop, annual_kwh: 34000}}}
  épicerie: {demand: {electricity: {profile: shop, annual_kwh: 22000}}}
  # It stands for ten homes, so it pays ten standing charges.
  rue Haute: {demand: {electricity: {profile: homes, annual_kwh: 42000}}, grid: {fixed_per_year: 1500}}
