"""One file for each named format of other programs."""
