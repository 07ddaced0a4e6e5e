"""The simulation clock, the forms in which a case gives a time series, and built-in profiles."""
