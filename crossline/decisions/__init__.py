"""The questions that a planner asks, answered with the model and the search."""
