"""Monte Carlo, Taylor expansion and tornado."""
