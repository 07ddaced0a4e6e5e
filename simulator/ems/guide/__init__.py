"""The LP relaxation of the whole period: what it tells each window, and the floor that it proves."""
