-- Formats 1 and 2 neither joined nor estimated trips.
'counted'
