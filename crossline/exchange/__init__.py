"""GTFS in and out, and the starter scenarios that an import or `init` writes."""
