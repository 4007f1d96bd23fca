"""How delays spread through a checked timetable, and what passengers lose by them."""
