"""Every example, and every block of code in the README and the docs, runs as written."""

import importlib
import itertools
import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

import baselines
import mi_gym
from baselines.bench.suite import load_suite
from baselines.cli.app import app
from benchmarks.leaderboard import SEEDS, overviews
from tests.support.command import run
from tests.support.public import PUBLIC
from tests.support.scripts import run_script
from tests.support.stored import STORED

ROOT = Path(__file__).resolve().parents[1]
SITE_ONLY = {ROOT / "docs/index.md", ROOT / "docs/changelog.md"}
PAGES = [ROOT / "README.md", *sorted(set(ROOT.glob("docs/**/*.md")) - SITE_ONLY)]
BLOCK_AND_OUTPUT = r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
# Options that are added to a command, to keep it short.
BRIEF = {"solve": "--time-limit 0.1", "bench": "--instances 1 --jobs 0"}
# Commands that are not run here, and why. The options of those that are mi-gym's are still parsed.
NOT_RUN = {
    r"(^|/)pip install|^python3 -m venv": "they install; test_packaging.py builds the package",
    r"^(git clone|cd|source|\.) ": "they set up a shell",
    r"^bash scripts/": "they start these tests, or build the site",
    r"^python examples/": "test_the_example_runs_and_reports runs every example",
    r"^python -m benchmarks\.": "they take up to hours; test_leaderboard.py runs a small part",
    r"^dask |--scheduler": "they need a cluster; test_processes.py runs on one of its own",
    r"^mi-gym train": "they take up to an hour; the training tests run short ones",
    r"^mi-gym reproduce": "it takes minutes; test_reproduction.py runs it with --quick",
}


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def shell_commands(page):
    """Return the words of each command in the page's shell blocks."""
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    lines = re.split(r"\n|&&", "".join(blocks).replace("\\\n", " ").replace(".venv/bin/", ""))
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def run_commands(page, folder):
    for words in shell_commands(page):
        program, *arguments = words
        if not any(re.search(pattern, " ".join(words)) for pattern in NOT_RUN):
            assert program == "mi-gym", f"run {words}, or say in NOT_RUN why not"
            brief = BRIEF[arguments[0]].split()
            assert run_script("-mbaselines.cli", folder, *arguments, *brief)
        elif program == "mi-gym":
            name, *options = arguments
            typer.main.get_command(app).commands[name].make_context(name, options)


@pytest.mark.extras
@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_the_example_runs_and_reports(example, tmp_path):
    assert run_script(example, tmp_path).strip()


@pytest.mark.extras
@pytest.mark.parametrize("name", ["ppo", "forwarding_ppo"])
def test_two_runs_of_an_example_share_no_problems(name):
    example = importlib.import_module(f"examples.{name}")
    envs, seen = example.make_envs("shadowed"), []
    for index in 0, 1:
        envs.seed(example.SEED_SPACING * index)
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
    if is_tutorial:
        run_commands(page, tmp_path)  # on what the blocks left behind


@pytest.mark.extras
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.parent.name != "tutorials" and shell_commands(page)],
    ids=lambda path: path.name,
)
def test_the_commands_of_a_page_run(page, tmp_path):
    # These stand for the files that a reader would bring, or that training would write.
    tutorial = (ROOT / "docs/tutorials/own-network.md").read_text(encoding="utf-8")
    (tmp_path / "links.csv").write_text(re.search(r'^src,[^"]*', tutorial, re.M)[0])
    for name in "a", "b", "c", "ppo":
        shutil.copy(STORED / "shortlist-ppo-from-flooding.zip", tmp_path / f"{name}.zip")
    shutil.copytree(STORED / "policy-v2", tmp_path / "runs/mine")
    run_commands(page, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_no_block_escapes_and_a_console_block_shows_what_is_printed(page):
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    for language, block in blocks:
        assert language in ("python", "sh", "console", "text", "latex")  # the last two do not run
        if language == "console":
            command, *shown = block.splitlines()
            printed = run(*shlex.split(command.removeprefix("$ mi-gym "))).stdout
            assert printed.split() == " ".join(shown).split()


@pytest.mark.extras
def test_each_dotted_name_in_the_manual_is_public_and_needs_no_further_import(tmp_path):
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = set(re.findall(r"`((?:mi_gym|baselines)(?:\.\w+)+)", text)) - set(PUBLIC)
    for name in names:
        module, _, last = name.rpartition(".")
        assert module in PUBLIC, name
        assert last in importlib.import_module(module).__all__, name
    (tmp_path / "names.py").write_text("\n".join(["import baselines, mi_gym", *names]))
    run_script(tmp_path / "names.py", tmp_path)


def test_the_manual_names_every_feature_scenario_and_solver():
    wrappers = mi_gym.wrappers
    features = [*mi_gym.NODE_FEATURES, *mi_gym.GLOBAL_FEATURES]
    features += [*wrappers.SHORTLIST_GLOBALS, *wrappers.SLOT_FEATURES]
    summary = (name.removeprefix("node_") for name in mi_gym.FORWARDING_SUMMARY)
    summary = (re.sub(r"hop(?!1_total)\d", "hopH", n) for n in summary if "sender_" not in n)
    features += [*dict.fromkeys(summary), *mi_gym.FORWARDING_NODES]
    for page, names in {
        "environments": features,
        "model": mi_gym.SCENARIOS,
        "solvers": baselines.SOLVERS,
    }.items():
        text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
        assert set(names) <= set(re.findall(r"^\| \[?`([\w-]+)`", text, re.M))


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
        PAGES[0].read_text("utf-8").partition("## Headline results")[2].partition("\n## ")[0]
    )
    (quoted,) = tables(headlines)
    lines = baselines.leaderboard({name.strip("`") for _, name in quoted}).summary
    gaps = {(line.solver, line.set): f"{line.mean_gap or 0:z.2%}" for line in lines}
    for (method, name), cell in quoted.items():
        assert cell == gaps[re.search("`(.*?)`", method)[1], name.strip("`")]
    assert "%" not in re.sub(r"^\|.*", "", headlines, flags=re.M)  # no figure escapes this test


def test_the_site_has_a_page_for_each_public_module():
    promise = (ROOT / "docs/public-api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^\| `(.+?)`", promise, re.M)) == PUBLIC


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
