"""The stations, track and lines under the trips of a feed."""
