"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import tomllib

import pytest

import ssflow
from tests.cases import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The plugin tutorial builds its own files, and tests/plugins/test_tutorial.py follows it.
RUNNABLE = [page for page in PAGES if page.name != "plugins.md"]


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.M | re.S)


def with_blocks(language):
    pages = [page for page in RUNNABLE if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)


@with_blocks("console")
@pytest.mark.usefixtures("clone")
def test_each_command_runs_and_prints_what_is_shown(page, cli):
    for block in blocks(page, "console"):
        for example in block.replace("\\\n", " ").split("$ ")[1:]:
            command, *shown = example.splitlines()
            program, *words = shlex.split(command, comments=True)
            outcome = cli(*words)
            assert (program, outcome.exit_code) == ("ssflow", 0), outcome.stderr
            printed = [line.split() for line in outcome.output.splitlines()]
            assert [
                line for line in shown if line.strip(". ") and line.split() not in printed
            ] == []


@with_blocks("python")
@pytest.mark.usefixtures("clone")
def test_the_python_runs_with_its_own_assertions(page):
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})


def test_the_scenario_in_the_reference_is_the_finite_example():
    (block,) = blocks(ROOT / "docs" / "scenarios.md", "toml")
    assert ssflow.run(tomllib.loads(block), simulate=False).cost.total == pytest.approx(26.46)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", text_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert [page for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_ci_calls_the_readmes_test_command():
    (command,) = (line for line in text_of(PAGES[0]).splitlines() if line.endswith("nox -s tests"))
    assert command in text_of(ROOT / ".ci" / "run").splitlines()
