"""GTFS feeds: from a feed to a starter scenario, and from a run to a feed."""
