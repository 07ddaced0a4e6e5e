"""The LP of the period as a function of the sizes, and the cutting planes that find its least cost."""
