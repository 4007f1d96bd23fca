"""Periodic one-hour timetables: the solver, and a checker that shares no code with it."""
