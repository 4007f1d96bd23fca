"""Judging plans: where passengers go, what that costs, and which limits hold."""
