"""What crossline accepts and stores: the scenario, the tables and the expectation suites."""
