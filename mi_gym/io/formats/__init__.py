"""The formats of other programs, by family."""
