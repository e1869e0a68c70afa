"""The modules whose ``__all__`` is public. Each has a page in the API reference."""

from pathlib import Path

import pytest

PUBLIC = sorted(page.stem for page in Path(__file__).resolve().parents[2].glob("docs/api/*.rst"))
_MARKS = dict.fromkeys(["baselines.learned", "mi_gym.multi_agent"], pytest.mark.extras)
each_public_module = pytest.mark.parametrize(
    "module", [pytest.param(name, marks=_MARKS.get(name, ())) for name in PUBLIC]
)
