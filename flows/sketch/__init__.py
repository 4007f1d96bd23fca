"""The sketchpad: a page on which a planner changes the trains, and the server behind it."""
