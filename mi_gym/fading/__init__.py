"""Routing when links are known only by their statistics: the problem, its simulator and its env."""
