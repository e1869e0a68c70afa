"""Everything that chooses an order, one file per solver."""
