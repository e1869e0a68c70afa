"""``MIFadingRouting-v0``: the editing task when links are known only by their statistics."""
