"""The environment: an agent edits a transmission order and is paid by the LP."""
