"""The linear program that gives an order its best schedule. Start at ``allocate``."""
