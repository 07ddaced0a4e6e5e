"""Solving a window of steps with HiGHS."""
