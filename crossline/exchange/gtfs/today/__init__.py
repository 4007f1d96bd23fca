"""The trains of one day of a feed, and the plans that they make."""
