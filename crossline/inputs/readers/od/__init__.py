"""What a ridership file holds, and tables of trips in all their layouts."""
