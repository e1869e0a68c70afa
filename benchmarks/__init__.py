"""Speed and exactness measurements; run each with ``python -m benchmarks.NAME``."""
