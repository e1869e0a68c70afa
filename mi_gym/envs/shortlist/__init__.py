"""``MIRoutingShortlist-v0``: the editing task, with a few promising edits on offer."""
