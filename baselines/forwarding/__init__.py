"""Hop-by-hop forwarding: its rules, its policy, and how they are scored."""
