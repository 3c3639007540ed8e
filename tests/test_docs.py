"""The manual's examples run, its links lead somewhere, and its names are the product's."""

import re
import shlex
import shutil
import statistics
import tomllib
from pathlib import Path

import click
import pytest

import ssflow
from ssflow.cli import main
from ssflow.ingest import options
from ssflow.plugin.registry import Registry
from tests.cases import ROOT, SCENARIOS

README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md")), ROOT / "plugins" / "example" / "README.md"]
# The plugin tutorial builds its own files, and tests/plugin/test_tutorial.py follows it.
RUNNABLE = [page for page in PAGES if page.name != "plugins.md"]
COMMANDS = {name: main.get_command(None, name) for name in main.list_commands(None)}
# tests/test_public_surface.py holds this file to the code, so it need not be worked out again.
SURFACE = (ROOT / "tests" / "public_surface.txt").read_text()
#: The options of pytest that the manual names.
FOREIGN = {"--hypothesis-profile"}
TERMS = "--holding", 1, "--shortage", 9, "--fixed", 5, "--model", "poisson", "-o", "plan.csv"


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.M | re.S)


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def with_blocks(language):
    return each_of([page for page in RUNNABLE if blocks(page, language)])


def spans(*pages):
    """What is in backticks, outside the blocks."""
    prose = (re.sub(r"^```.*?^```", "", text_of(page), flags=re.M | re.S) for page in pages)
    return [span for text in prose for span in re.findall(r"`([^`]+)`", text)]


def missing(names, *pages):
    """Those of the names that the pages never put in backticks."""
    assert names
    quoted = "`".join(spans(*pages))
    return sorted(n for n in names if not re.search(rf"(?<![\w-]){re.escape(n)}(?![\w-])", quoted))


def table(page, header):
    """The rows of the table that has this in its header, as lists of cells."""
    (found,) = (part for part in text_of(page).split("\n\n") if header in part.partition("\n")[0])
    return [row.strip("| ").split(" | ") for row in found.splitlines()[2:]]


def first_column(page, header):
    return [name for row in table(page, header) for name in re.findall(r"`([^`]+)`", row[0])]


def promised(pattern):
    return re.findall(f"^{pattern}", SURFACE, re.M)


def built_in(kind):
    """Any other plugin that is installed is none of the manual's business."""
    entries = Registry().entries(kind)
    return {each.model.name: each.model for each in entries if each.source.endswith("(ssflow)")}


def parse_commands(script):
    """Check the options of each ssflow command, without running it. Gives how many there were."""
    lines = re.findall(r"(?:^ *|bin/)ssflow (.*)", script.replace("\\\n", " "), re.M)
    for name, *words in (shlex.split(line, comments=True) for line in lines):
        COMMANDS[name].make_context(name, words)
        files = [word for word in words if word.startswith(("scenarios/", "plugins/"))]
        assert [file for file in files if not (ROOT / file).exists()] == []
    return len(lines)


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


@with_blocks("sh")
def test_the_commands_that_cannot_run_here_are_well_formed(page):
    """They need an install, a cluster, or sales that do not come with ssflow."""
    script = "".join(blocks(page, "sh"))
    assert parse_commands(script) == len(re.findall(r"\bssflow [a-z]", script))


@pytest.mark.parametrize("name", ["plan", "backtest"])
def test_the_example_in_the_help_is_well_formed(name):
    assert parse_commands(COMMANDS[name].help) == 1


def test_the_scenario_in_the_reference_is_the_finite_example():
    (block,) = blocks(DOCS / "scenarios.md", "toml")
    assert ssflow.run(tomllib.loads(block), simulate=False).cost.total == pytest.approx(26.46)


@with_blocks("toml")
@pytest.mark.usefixtures("clone")
def test_each_toml_block_is_an_example_scenario_or_settings_that_plan(page, cli):
    examples = [tomllib.loads(text_of(file)) for file in SCENARIOS]
    for block in blocks(page, "toml"):
        if tomllib.loads(block) not in examples:
            Path("shown.toml").write_text(block, encoding="utf-8")
            outcome = cli("plan", "--settings", "shown.toml", "--model", "poisson")
            assert outcome.exit_code == 0, outcome.stderr


@pytest.mark.usefixtures("clone")
def test_the_tables_that_are_shown_are_read_whole(cli):
    names = "long.csv", "wide.csv", "items.csv"
    for name, block in zip(names, blocks(DOCS / "files.md", "csv"), strict=True):
        Path(name).write_text(block, encoding="utf-8")
    for files in ["long.csv", "--items", "items.csv"], ["wide.csv"]:
        outcome = cli("plan", *files, *TERMS)
        assert outcome.exit_code == 0, outcome.stderr
        assert "0 no-demand, 0 error" in outcome.stdout
        assert set(re.findall(r"(\d+) set aside", outcome.stdout)) == {"0"}


def test_the_manual_names_every_option_and_no_other():
    flags = {
        flag
        for command in COMMANDS.values()
        for option in command.params
        if isinstance(option, click.Option)
        for flag in option.opts + option.secondary_opts
    }
    assert missing(flags, *PAGES) == []
    named = {flag for span in spans(*PAGES) for flag in re.findall(r"--[a-z-]*[a-z]\b(?!-)", span)}
    assert named - flags - FOREIGN - {"--help"} == set()


def test_the_manual_names_every_public_name_and_no_other():
    manual = "\n".join(map(text_of, PAGES))
    assert [
        name for name in missing(ssflow.__all__, *PAGES) if f"ssflow.{name}" not in manual
    ] == []
    named = {*re.findall(r"(?<![\w/.])ssflow\.(\w+)", "`".join(spans(*PAGES)))}
    # The last two are in the name of a file for an editor, and in the notes for contributors.
    assert named - {*ssflow.__all__, "__all__", "testing", "schema", "support"} == set()


def test_the_reference_has_every_key_of_a_scenario_and_no_other():
    page = DOCS / "scenarios.md"
    keys = {key.lstrip(".") for key in promised(r"scenario ((?:order|objective|)\.\w+)")}
    keys |= {f"simulation.{key}" for key in promised(r"scenario runs\.(\w+)")}
    tables = {"order", "objective", "simulation", "report"}
    assert {*first_column(page, "| Key | Default |")} == keys - tables | {"report.NAME"}


@pytest.mark.parametrize(
    ("kind", "header"),
    [
        (ssflow.DemandModel, "The distribution"),
        (ssflow.CostModel, "x of 0 or more"),
        (ssflow.PriceModel, "An order pays"),
    ],
)
def test_the_reference_has_every_built_in_model_with_its_keys(kind, header):
    rows = table(DOCS / "scenarios.md", f"| Keys | {header}")
    shown = {row[0].split("`")[1]: {*re.findall(r"`(\w+)`", row[1])} for row in rows}
    assert shown == {name: {*model.model_fields} for name, model in built_in(kind).items()}


def test_the_reference_has_every_key_of_the_json():
    keys = promised(r"json run: \.(\w+)$") + promised(r"json run: \.(?:cost|service)\.(\w+)$")
    assert missing(keys, DOCS / "scenarios.md") == []
    assert missing(promised(r"json backtest: .*\.(\w+)$"), DOCS / "forecasting.md") == []


def test_the_plans_columns_and_the_roles_are_those_that_exist():
    columns = first_column(DOCS / "planning.md", "| Column | Meaning |")
    assert sorted(columns) == sorted(promised(r"plan column \d+: (\w+)"))
    roles = first_column(DOCS / "demand.md", "| Role |")
    assert sorted([*roles, "in_stock"]) == sorted(options.LINE_COLUMNS)


def test_the_item_columns_are_those_that_exist():
    columns = {*first_column(DOCS / "files.md", "| Column | Some other names |")}
    others = {"date", "quantity", "in_stock", "on_hand"}
    assert columns == {*options.ITEM_PURPOSES, *others}


def test_the_reporters_and_sources_are_those_that_exist():
    assert {*first_column(DOCS / "reports.md", "| Name | Path |")} == {*built_in(ssflow.Reporter)}
    assert {*first_column(DOCS / "systems.md", "| `--source` |")} <= {*built_in(ssflow.Importer)}


def test_the_reference_lists_every_example_scenario():
    listed = [name for name in spans(DOCS / "scenarios.md") if name.endswith(".toml")]
    assert sorted(listed) == sorted(file.name for file in SCENARIOS)


@each_of(PAGES)
def test_the_files_and_nox_sessions_that_are_named_exist(page):
    paths = [
        s for s in spans(page) if re.fullmatch(r"(ssflow|plugins|tests|scenarios)/[\w./-]*", s)
    ]
    paths += [
        f"benchmarks/{name}.py" for name in re.findall(r"-m benchmarks\.(\w+)", text_of(page))
    ]
    assert [path for path in paths if not (ROOT / path).exists()] == []
    named = " ".join(re.findall(r"nox -s((?: [a-z_]+)+)", text_of(page))).split()
    assert {*named} <= {*re.findall(r"^def (\w+)\(session", text_of(ROOT / "noxfile.py"), re.M)}


def test_the_readmes_saving_is_that_of_the_results():
    ratios = [float(row[1]) for row in table(DOCS / "forecasting.md", "| Peer's cost |")]
    mean, best, worst = (
        f"{abs(1 - ratio):.0%} {'less' if ratio < 1 else 'more'}"
        for ratio in (statistics.mean(ratios), min(ratios), max(ratios))
    )
    said = " ".join(text_of(README).split())
    assert len(ratios) == 6
    assert f"cost {mean} on average" in said
    assert f"from {best} to {worst}" in said


@each_of(PAGES)
def test_each_link_leads_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", text_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert [
        page for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in text_of(README)
    ] == []


def test_ci_calls_the_readmes_test_command():
    (command,) = (line for line in text_of(README).splitlines() if line.endswith("nox -s tests"))
    assert command in text_of(ROOT / ".ci" / "run").splitlines()
