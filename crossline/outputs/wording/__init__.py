"""What is said of the results: the sentences and short tables that every output shares."""
