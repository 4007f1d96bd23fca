"""The track, the services on it, and the event-activity network of a plan."""
