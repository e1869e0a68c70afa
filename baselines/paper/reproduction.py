"""Run every experiment and write what it finds."""

from collections.abc import Callable
from pathlib import Path

from baselines.common.out_folder import refuse_replacing
from baselines.paper.ensemble import delay_distributions, small_networks
from baselines.paper.findings import Measurement, as_csv, as_markdown
from baselines.paper.four_nodes import four_nodes
from baselines.paper.line import line_network
from baselines.paper.one_network import routes, tradeoff
from baselines.paper.radios import real_radios
from mi_gym.io.stored.atomic import atomic_write
from mi_gym.plotting import save_figure

# Each is a function (quick) -> Findings.
EXPERIMENTS = (
    ("Fig. 1, the line network", line_network),
    ("Fig. 3, routes on a map", routes),
    ("Fig. 4, delay distributions", delay_distributions),
    ("Fig. 5, delay against energy", tradeoff),
    ("the four-node example", four_nodes),
    ("swap against the optimum on 15 nodes", small_networks),
    ("the gain with real radios", real_radios),
)


def reproduce(folder: Path, *, quick: bool, announce: Callable[[str], None]) -> list[Measurement]:
    """Write the figures, ``table.md`` and ``table.csv`` into ``folder``, and return the rows.

    Files are written only once every experiment is done, so that an interrupted run does not
    leave its figures beside an older table.
    """
    table = folder / "table.md"
    is_ours = table.is_file() and table.read_bytes().startswith(as_markdown([]).encode())
    pictures = [file.name for file in folder.glob("fig[0-9]-*.png")]
    refuse_replacing(folder, [table.name, "table.csv", "radios.png", *pictures], is_ours=is_ours)
    rows, figures = [], {}
    for title, experiment in EXPERIMENTS:
        announce(title)
        findings = experiment(quick)
        rows += findings.rows
        figures.update(findings.figures)
    for name, figure in figures.items():
        save_figure(figure, folder / name)
    atomic_write(folder / "table.md", as_markdown(rows))
    atomic_write(folder / "table.csv", as_csv(rows))
    return rows
