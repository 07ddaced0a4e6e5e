"""The whole period as an ordinary Pyomo model, in the user's hands."""
