"""Figures that a notebook shows by itself."""

import io

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """IPython knows how to show a plain ``Figure`` only once pyplot has started its backend."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()
