"""Running a plan: its timetable, and how delays spread through it."""
