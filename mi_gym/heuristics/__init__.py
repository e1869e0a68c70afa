"""Build an order from cheapest paths, with no LP: for ``steiner_order`` and for ``search``."""
