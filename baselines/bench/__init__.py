"""The benchmark: a frozen suite of instances, and runs that compare solvers on it."""
