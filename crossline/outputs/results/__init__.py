"""A run's results: as the warehouse's tables, and as what those tables say."""
