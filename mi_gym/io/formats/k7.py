"""k7 traces: a link list under one line of JSON, which states the number of nodes."""

import re
from dataclasses import replace

from mi_gym.io.readings import Readings, Table

_NODE_COUNT = re.compile(r'\s*\{.*"node_count"\s*:\s*(\d{1,9})\b')


def with_node_count(text: str, found: Table | Readings) -> Table | Readings:
    """Return what was found in ``text``, with the count of nodes if it is a k7 trace."""
    match = _NODE_COUNT.match(text)
    return replace(found, count=int(match[1])) if match and isinstance(found, Table) else found
