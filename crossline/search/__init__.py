"""Finding the front: the chaotic particle swarm, the exact search, and the picks."""
