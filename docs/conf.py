"""Settings of the docs site. ``bash scripts/docs`` builds it."""

import re

from sphinx.application import Sphinx

import mi_gym

project, author, release = "mi-gym", "The mi-gym maintainers", mi_gym.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title, html_show_copyright = "furo", f"mi-gym {release}", False
myst_heading_anchors = 4
html_static_path, html_css_files = ["static"], ["site.css"]

# What the classes inherit from our own is shown, and what they inherit from other libraries is not.
_OUTSIDE = (
    "Env,Wrapper,VectorEnv,VecEnv,RecordConstructorArgs,tuple,BaseException,"
    "Module,BaseModel,BasePolicy,MaskableActorCriticPolicy"
)
autodoc_default_options = {"members": True, "inherited-members": _OUTSIDE}
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_typehints = "none"  # NumPy's fill three lines each, and the docstrings say more
toc_object_entries_show_parents = "hide"
napoleon_use_ivar = True
python_use_unqualified_type_names = True


def _headings(app: object, what: str, name: str, obj: object, options: object, lines: list) -> None:
    """The environments' docstrings have Markdown headings, as Gymnasium's own do."""
    if what == "data":  # a constant has only its type's docstring
        lines.clear()
    text = re.sub(r"^## (.*)", r".. rubric:: \1\n", "\n".join(lines), flags=re.M)
    lines[:] = text.split("\n")


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _headings)
