"""The benchmark: a frozen suite of instances, and runs that compare solvers on it."""

from baselines.bench.report import Report, load_report
from baselines.bench.rows import Row
from baselines.bench.run import benchmark
from baselines.bench.summary import Summary

__all__ = ["Report", "Row", "Summary", "benchmark", "load_report"]
