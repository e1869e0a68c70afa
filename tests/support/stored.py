"""Files that an earlier release wrote. They are never regenerated."""

from pathlib import Path

STORED = Path(__file__).resolve().parents[1] / "stored"
