"""Routing when links are known only by their statistics: the problem and its simulator."""
