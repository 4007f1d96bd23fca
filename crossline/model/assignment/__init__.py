"""Judging plans: passenger assignment, both objectives and every constraint."""
