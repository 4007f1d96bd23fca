"""The files of a feed, read and checked."""
