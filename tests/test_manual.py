"""Every example, and every Python block of the README and the docs, runs as written."""

import re
import shlex
from pathlib import Path

import pytest

import mi_gym
from baselines.bench.suite import load_suite
from tests.support.promised import PROMISED
from tests.support.scripts import run_script

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(set(ROOT.glob("docs/**/*.md")) - {ROOT / "docs/index.md"})]


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def shell_blocks(page):
    return re.findall(r"^```sh\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.slow
@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_the_example_runs_and_reports(example, tmp_path):
    assert run_script(example, tmp_path).strip()


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(python_blocks, PAGES)), ids=lambda path: path.name)
def test_the_blocks_of_a_page_run_in_order(page, tmp_path):
    script = tmp_path / "page.py"
    script.write_text("\n".join([*python_blocks(page), "print('the end')"]), encoding="utf-8")
    assert run_script(script, tmp_path).endswith("the end\n")
    if page.parent.name == "tutorials":  # their commands too, on what the blocks left behind
        (tmp_path / "descent.py").write_text("\n".join(python_blocks(page)[:-1]), encoding="utf-8")
        for command in shell_blocks(page):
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


def test_the_leaderboard_is_of_the_shipped_suite():
    assert load_suite().label in (ROOT / "docs/leaderboard.md").read_text(encoding="utf-8")


def test_the_site_has_a_page_for_each_public_module():
    assert sorted(page.stem for page in ROOT.glob("docs/api/*.rst")) == sorted(PROMISED)


def test_the_citation_and_the_changelog_are_of_this_version():
    version = mi_gym.__version__
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall("^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)[0] == version
