"""Users' labels, set names and messages stay text in every table and plot."""

import dataclasses
import html
import re
import shutil
import subprocess

import pytest
from markdown_it import MarkdownIt

from baselines import benchmark
from baselines.common.terminal import printable
from mi_gym import make_problem

LABELS = [
    *("<b>x</b> &amp;", "*a* _b_ c_d ~~e~~", "`t`", "a|b\\|c", "[x](y) ![z](w)", "- 1. #"),
    *("new\nline \x1b[31m", r"$\frac{1$ 5% ^{}", r"\input{absent}", "é λ 中 caf\udce9", "_a--b"),
]


@pytest.fixture(scope="module")
def report():
    def raises(problem):
        raise ValueError("<i>bad</i> *news*")

    problems = {name: [make_problem("paper", 0, 5)] for name in ("<u>a</u> #", "$b_%")}
    solvers = dict.fromkeys(LABELS, raises) | {"**base**": "dijkstra"}
    return benchmark(solvers, problems=problems, baseline="**base**", jobs=0)


def test_in_markdown(report):
    page = MarkdownIt().enable(["table", "strikethrough"]).render(report.to_markdown())
    ours = {"p", "h3", "table", "thead", "tbody", "tr", "th", "td", "ul", "li"}
    assert set(re.findall(r"<(\w+)", page)) == ours
    assert (page.count("<table>"), page.count("<ul>")) == (3, 1)
    cells = map(html.unescape, re.findall(r"<td>(.*)</td>", page))
    assert set(map(printable, LABELS)) <= set(cells)
    assert "<i>bad</i> *news*" in html.unescape(page)


def test_on_a_terminal(report):
    assert all(line.isprintable() for line in str(report).split("\n"))


@pytest.mark.filterwarnings("ignore:Glyph")
def test_in_a_plot(report):
    rows = tuple(row for row in report.rows if row.set == "$b_%")
    figure = dataclasses.replace(report, rows=rows).plot()
    figure.draw_without_rendering()
    assert set(map(printable, LABELS)) <= {t.get_text() for t in figure.legends[0].get_texts()}


def test_in_latex(report):
    text = report.to_latex()
    assert r"\texttt{{}\symbol{92}input{}\symbol{123}absent{}\symbol{125}}" in text
    assert r"\texttt{\$b\_\%}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX Live")
def test_the_latex_compiles_without_any_package(report, tmp_path):
    document = rf"\documentclass{{article}}\begin{{document}}{report.to_latex()}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "paper.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0
