"""From a user's files to a scenario, its network and its demand."""
