old.station
