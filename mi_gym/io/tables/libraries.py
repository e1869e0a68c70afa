"""Import the library that reads a format only when such a file is met."""

import importlib
from types import ModuleType


def library(module: str, files: str) -> ModuleType:
    """Return ``module``, or say how to install it for reading ``files``."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.replace("_", "-")
        raise ValueError(f"reading {files} needs {package}; run: pip install {package}") from None
