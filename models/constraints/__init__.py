"""Rules that hold across several devices."""
