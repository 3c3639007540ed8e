import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

from ssflow.cli import main

pytestmark = pytest.mark.browser
ITEMS = 5000
HOSTILE = "</script><img src=x onerror=alert(1)> [bold]$x$"
HISTORY = [4, 0, 0, 9, 0, 2] * 4


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A plan and a backtest of 5,000 items. The last three are hostile, idle and in error."""
    folder, random = tmp_path_factory.mktemp("catalogue"), np.random.default_rng(0)
    sales = random.poisson(random.uniform(1, 40, (ITEMS, 1)), (ITEMS, 24))
    sales[-3], sales[-2] = HISTORY, 0
    months = [f"{year}-{month:02}" for year in (2024, 2025) for month in range(1, 13)]
    pl.DataFrame(sales, schema=months).with_columns(
        sku=pl.Series([*(f"P{n}" for n in range(ITEMS - 3)), HOSTILE, "idle", "wrong"]),
        description=pl.Series([*["Bolt"] * (ITEMS - 3), "<b>Brass</b> hinge", "Old", "Odd"]),
        lead_time=pl.Series([*[1] * (ITEMS - 1), -1]),
        position=pl.Series(random.integers(0, 80, ITEMS)),
    ).select("sku", pl.exclude("sku")).write_csv(folder / "sales.csv")
    for command, *words in ("plan", "-o", folder / "plan.csv"), ("backtest", "--holdout", 6):
        words += [folder / "sales.csv", "--report", f"html={folder / command}.html"]
        words += ["--holding", 1, "--shortage", 9, "--fixed", 64, "--model", "poisson"]
        done = CliRunner().invoke(main, [command, *map(str, words)])
        assert done.exit_code == 0, done.output
    return folder


def codes(page):
    return page.locator(".item button").all_inner_texts()


def column(page, name):
    headings = page.locator("#items > thead th").all_text_contents()
    return page.locator(f".item td:nth-child({headings.index(name) + 1})").all_inner_texts()


def sort(page, name):
    page.locator("#items > thead").get_by_role("button", name=name).click()


def test_only_one_page_of_rows_is_drawn_with_the_costliest_first(visit, folder):
    page = visit(folder / "plan.html")
    costs = pl.read_csv(folder / "plan.csv")["cost"].drop_nulls()
    dearest = [f"{cost:.2f}" for cost in costs.sort(descending=True)]
    assert f"{costs.sum():,.2f}" in page.inner_text(".tiles")
    assert column(page, "Cost a month") == dearest[:50]
    assert page.locator("*").count() < 1500
    assert page.is_disabled("#previous")
    page.click("#next")
    assert page.inner_text("#count") == "51 to 100 of 5,000"
    assert column(page, "Cost a month") == dearest[50:100]


def test_paging_keeps_the_focus_in_view_to_the_last_page_and_back(visit, folder):
    page = visit(folder / "plan.html")
    page.fill("#search", "p49")
    for button, count in ("next", "101 to 108 of 108"), ("previous", "1 to 50 of 108"):
        page.focus(f"#{button}")
        for _ in range(3):
            page.keyboard.press("Enter")
            assert page.evaluate("document.activeElement.id") == button
            assert 0 <= page.locator(f"#{button}").bounding_box()["y"] < 800
        assert page.inner_text("#count") == count
    page.locator(".item").last.scroll_into_view_if_needed()
    page.click("#next")
    assert 0 <= page.locator(".item").first.bounding_box()["y"] < 400


def test_search_looks_through_every_item_for_every_word(visit, folder):
    page = visit(folder / "plan.html")
    page.fill("#search", "bolt p499")
    assert sorted(codes(page)) == ["P499", *(f"P499{n}" for n in range(7))]
    page.fill("#search", "HINGE")
    assert codes(page) == [HOSTILE]
    page.fill("#search", "(.*")
    assert (codes(page), page.inner_text("#count")) == ([], "No item matches.")
    page.fill("#search", "")
    page.select_option("#filter", label="Errors")
    assert codes(page) == ["wrong"]


def test_figures_sort_as_numbers_and_codes_in_their_natural_order(visit, folder):
    page = visit(folder / "plan.html")
    levels = pl.read_csv(folder / "plan.csv")["order_up_to"].drop_nulls().sort().cast(str).to_list()
    sort(page, "Max")
    assert column(page, "Max") == levels[::-1][:50]
    sort(page, "Max")
    assert column(page, "Max") == levels[:50]
    assert page.inner_text("[aria-sort=ascending]") == "Max"
    sort(page, "Item")
    assert codes(page)[2:14] == [f"P{n}" for n in range(12)]


def test_an_item_opens_to_its_history_and_levels_and_its_name_stays_text(visit, folder):
    page = visit(folder / "plan.html")
    row = pl.read_csv(folder / "plan.csv").filter(sku=HOSTILE).row(0, named=True)
    page.fill("#search", "hinge")
    page.press(".item button", "Enter")
    assert page.inner_text(".item small") == "<b>Brass</b> hinge"
    assert page.locator("img:not(#curve > img)").count() == 0
    levels = [f"min {row['reorder_point']}", f"max {row['order_up_to']}"]
    assert page.locator(".history .level").all_text_contents() == levels
    assert (
        page.get_attribute(".history .band", "d").count("z")
        == page.get_attribute(".history .own.max", "d").count("h")
        > 1
    )
    bars = page.get_attribute(".history .sales", "d").split("v-")[1:]
    heights = np.array([float(bar.partition("h")[0]) for bar in bars])
    assert 4 * heights / heights[0] == pytest.approx([sold for sold in HISTORY if sold])
    page.click(".item")
    assert page.locator(".detail").count() == 0


def test_a_backtest_compares_the_methods_in_total_and_for_an_item(visit, folder):
    page = visit(folder / "backtest.html")
    methods = ["ssflow", "Normal safety stock", "Power approximation", "Exponential smoothing"]
    assert page.locator("#methods tbody th").all_inner_texts() == methods
    page.click(".item")
    assert page.locator(".detail table td:first-child").all_inner_texts() == methods
    costs = [column(page, name)[0] for name in ("ssflow cost", *methods[1:])]
    assert page.locator(".detail table td:nth-child(4)").all_inner_texts() == costs


@pytest.mark.parametrize("command", ["plan", "backtest"])
@pytest.mark.parametrize("search", ["", "hinge", "idle", "wrong"])
def test_it_fits_a_phone_with_any_item_open(visit, folder, overflowing, command, search):
    page = visit(folder / f"{command}.html", phone=True)
    page.fill("#search", search)
    page.tap(".item")
    assert page.is_visible(".history")
    assert overflowing(page) == []
