"""``MIRouting-v0``: an agent edits a transmission order, and is paid by the LP."""
