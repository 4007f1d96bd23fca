"""Where through running would pay: each connection's best through service, ranked."""
