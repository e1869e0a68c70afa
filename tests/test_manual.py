"""Every example, and every Python block of the README and the docs, runs as written."""

import importlib
import itertools
import re
import shlex
from pathlib import Path

import pytest

import baselines
import mi_gym
from baselines.bench.suite import load_suite
from benchmarks.leaderboard import SEEDS, overviews
from tests.support.public import PUBLIC
from tests.support.scripts import run_script

ROOT = Path(__file__).resolve().parents[1]
SITE_ONLY = {ROOT / "docs/index.md", ROOT / "docs/changelog.md"}
PAGES = [ROOT / "README.md", *sorted(set(ROOT.glob("docs/**/*.md")) - SITE_ONLY)]
BLOCK_AND_OUTPUT = r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def shell_blocks(page):
    return re.findall(r"^```sh\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.extras
@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_the_example_runs_and_reports(example, tmp_path):
    assert run_script(example, tmp_path).strip()


@pytest.mark.extras
@pytest.mark.parametrize("name", ["ppo", "forwarding_ppo"])
def test_two_runs_of_an_example_share_no_problems(name):
    example = importlib.import_module(f"examples.{name}")
    envs, seen = example.make_envs("shadowed"), []
    for run in 0, 1:
        envs.seed(example.SEED_SPACING * run)
        seen.append({observation.tobytes() for observation in envs.reset()})
    assert not seen[0] & seen[1]
    assert min(b - a for a, b in itertools.pairwise(SEEDS)) >= envs.num_envs


def comparable(output):
    """Return the lines in any order, less the figures that depend on the processor or the clock."""
    is_timed = "calibration" in output
    lines = (
        re.sub(r"[\d.%/]+|at cap", "", line) if is_timed or ".zip" in line else line
        for line in output.splitlines()
    )
    return sorted(line.split() for line in lines)


@pytest.mark.extras
@pytest.mark.parametrize("page", list(filter(python_blocks, PAGES)), ids=lambda path: path.name)
def test_the_blocks_of_a_page_run_in_order_and_print_what_it_shows(page, tmp_path):
    blocks = re.findall(BLOCK_AND_OUTPUT, page.read_text(encoding="utf-8"), re.M | re.S)
    script = ""
    for code, _ in blocks:
        if module := re.match(r"# (\w+\.py)\n", code):
            (tmp_path / module[1]).write_text(code, encoding="utf-8")
        script += f"{'' if module else code}\nprint('the end')\n"
    (tmp_path / "page.py").write_text(script, encoding="utf-8")
    *outputs, _ = run_script(tmp_path / "page.py", tmp_path).split("the end\n")
    is_tutorial = page.parent.name == "tutorials"
    for (_, shown), output in zip(blocks, outputs, strict=True):
        if shown or is_tutorial:
            assert comparable(output) == comparable(shown), output
    for command in shell_blocks(page) * is_tutorial:  # on what the blocks left behind
        program, *arguments = shlex.split(command.replace("\\\n", " "))
        assert program == "mi-gym"
        brief = ["--instances", "2", "--jobs", "0"] if arguments[0] == "bench" else []
        assert run_script("-mbaselines.cli", tmp_path, *arguments, *brief)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [
        page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme
    ] == []


def tables(text):
    """Yield each Markdown table as a dict from its (row, column) headings to its cells."""
    for table in re.findall(r"(?:^\|.*\n)+", text, re.M):
        head, _, *lines = ([c.strip() for c in x.split("|")[1:-1]] for x in table.splitlines())
        yield {(x[0], name): c for x in lines for name, c in zip(head[1:], x[1:], strict=False)}


def test_the_leaderboard_is_of_this_version_and_its_suite():
    title = f"mi-gym {mi_gym.__version__}, suite {load_suite().label},"
    report = baselines.leaderboard()
    assert title == f"mi-gym {report.mi_gym_version}, suite {report.suite},"
    assert title in (ROOT / "docs/leaderboard.md").read_text(encoding="utf-8")


def test_the_tables_of_the_leaderboard_are_made_from_the_published_rows():
    page = (ROOT / "docs/leaderboard.md").read_text(encoding="utf-8")
    assert re.findall(r"(?:^\|.*\n)+", page, re.M) == overviews(baselines.leaderboard())


def test_the_figures_of_the_readme_are_the_published_ones():
    headlines = (
        PAGES[0].read_text("utf-8").partition("## Headline figures")[2].partition("\n## ")[0]
    )
    (quoted,) = tables(headlines)
    lines = baselines.leaderboard({name.strip("`") for _, name in quoted}).summary
    gaps = {(line.solver, line.set): f"{line.mean_gap or 0:z.2%}" for line in lines}
    for (method, name), cell in quoted.items():
        assert cell == gaps[re.search("`(.*?)`", method)[1], name.strip("`")]
    assert "%" not in re.sub(r"^\|.*", "", headlines, flags=re.M)  # no figure escapes this test


def test_the_site_has_a_page_for_each_public_module():
    promise = (ROOT / "docs/architecture.md").read_text(encoding="utf-8").split("`__all__` of")[1]
    assert sorted(re.findall("`(.+?)`", promise.split("with their")[0])) == PUBLIC


@pytest.mark.parametrize("module", PUBLIC)
def test_the_site_has_an_entry_for_each_public_name(module):
    page = (ROOT / f"docs/api/{module}.rst").read_text(encoding="utf-8")
    public = importlib.import_module(module)
    # Sphinx finds classes and functions by itself, but no constant and no name that loads on use.
    found = {} if ":no-members:" in page else vars(public)
    wanted = {name for name in public.__all__ if not callable(found.get(name))}
    assert wanted <= set(re.findall(r"^\.\. auto\w+:: (\w+)(?:\(\))?$", page, re.M))


def test_the_citation_and_the_changelog_are_of_this_version():
    version = mi_gym.__version__
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall("^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)[0] == version
