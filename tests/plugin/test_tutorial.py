"""docs/plugins.md, followed from top to bottom as a reader would."""

import re
import shlex
import tomllib
from pathlib import Path

import ssflow
from ssflow import hookspecs, testing
from ssflow.plugin.base import KINDS
from tests.plugin.installing import install, python

PAGE = (Path(__file__).parents[2] / "docs/plugins.md").read_text(encoding="utf-8")


def run_commands(folder, block):
    for session in block.split("$ ")[1:]:
        command, *shown = session.splitlines()
        done = python(folder, "-m", *shlex.split(command))
        assert done.returncode == 0, done.stderr
        assert set(shown) <= set(done.stdout.splitlines()), done.stdout
        yield done.stdout


def test_the_tutorial_works_as_written(tmp_path):
    printed, scripts = [], 0
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE):
        if named := re.match(r"# (\w+\.\w+).*\n", block):
            with (tmp_path / named[1]).open("a") as file:
                file.write(block[named.end() :])
        elif language == "console":
            printed += run_commands(tmp_path, block)
        elif language == "python":
            done, scripts = python(tmp_path, "-c", block), scripts + 1
            assert done.returncode == 0, done.stderr
        else:
            assert block == "pip install .\n"
            project = tomllib.loads((tmp_path / "pyproject.toml").read_text())["project"]
            install(tmp_path, project["name"], project["entry-points"]["ssflow"])
    *_, listing, schema = printed
    assert scripts == 1
    assert "(ssflow-cases)" in listing
    assert "units, rent, shortage" in listing
    assert "Units on a full pallet." in schema


def test_the_reference_covers_every_hook_member_and_check():
    kinds = list(KINDS)
    own = [name for kind in kinds for name in vars(kind) if not hasattr(kind.__base__, name)]
    members = [name for name in own if not name.startswith("_")]
    hooks = [name for name in vars(hookspecs) if name.startswith("ssflow_")]
    for name in {*members, *hooks, *testing.__all__} - {"kind"}:
        assert f"| `{name}" in PAGE


def test_the_reference_names_the_stages_that_an_observer_sees():
    seen = []

    class Observer:
        @ssflow.hookimpl
        def ssflow_observe(self, stage):
            seen.append(stage)

    ssflow.run("scenarios/finite.toml", simulate=False, plugins=[Observer()])
    table = PAGE.partition("| Stage | Value |")[2].partition("\n\n")[0]
    assert seen == re.findall(
        r"`([^`]+)`", "".join(row.split("|")[1] for row in table.split("\n")[1:])
    )
