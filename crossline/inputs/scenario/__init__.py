"""Reading a scenario file, with overrides, into a checked `Scenario`."""
