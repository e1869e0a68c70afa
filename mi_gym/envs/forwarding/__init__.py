"""Hop-by-hop forwarding: each node that decodes decides whether to take over."""
