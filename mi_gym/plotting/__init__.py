"""Pictures of schedules. Matplotlib is imported when the first one is drawn."""

from mi_gym.plotting.figures import FORMATS, plot_route, plot_schedule, plot_timeline, save_figure
from mi_gym.plotting.style import PALETTE
from mi_gym.plotting.viewer import Viewer

__all__ = [
    "FORMATS",
    "PALETTE",
    "Viewer",
    "plot_route",
    "plot_schedule",
    "plot_timeline",
    "save_figure",
]
