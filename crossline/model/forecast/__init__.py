"""Who would travel under a plan, and what that gains."""
