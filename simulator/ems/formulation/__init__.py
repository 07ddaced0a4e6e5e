"""One step of the optimisation model, in Pyomo and in matrix form."""
