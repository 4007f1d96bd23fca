"""Whether works are worth their cost: from an hour's gain to a present value."""
