"""The energy management system: the optimisation model, its solver, strategies and the audit."""
