"""The four environments, and what they share. Start at ``registration``."""
