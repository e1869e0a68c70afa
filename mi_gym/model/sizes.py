"""The size limit that networks and the readers of their files share."""

MAX_NODES = 5000
