"""The error by which a solver declines."""


class NotApplicableError(ValueError):
    """The solver is not defined for this problem, or its extra is not installed."""
