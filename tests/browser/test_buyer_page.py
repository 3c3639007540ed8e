"""The page as a buyer uses it: 30 items in two shops from three suppliers, with long names."""

import json
import re

import numpy as np
import polars as pl
import pytest

import ssflow
from tests.planning.made_up import COSTS, monday, wide

pytestmark = pytest.mark.browser
WEEKS = 30
LONG_SUPPLIER = "Consolidated_Fasteners_and_Ironmongery_International_Holdings_" * 2
LONG_SHOP = "NorthernRegionalDistributionCentre" * 2
SKUS = [*(f"P{n}" for n in range(29)), "0123456789" * 8]
TERMS = {"holding_rate": 0.25, "shortage_ratio": 19, "fixed": 15, "by_location": True}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A plan, a second with an override, and a backtest. Every fifth row has current levels."""
    folder, random = tmp_path_factory.mktemp("buyer"), np.random.default_rng(1)
    keys = {"sku": np.repeat(SKUS, 2), "location": ["South", LONG_SHOP] * 30}
    sales = random.poisson(random.uniform(5, 40, (60, 1)) * np.linspace(0.6, 1.6, WEEKS))
    weeks = {str(monday(week)): column for week, column in enumerate(sales.T)}
    pl.DataFrame(keys | weeks).write_csv(folder / "sales.csv")
    terms = {
        "description": ["Hinge", "Unbroken" * 15] * 30,
        "supplier": np.repeat(["Acme", "<b>Bolt</b> & Co", LONG_SUPPLIER], 20),
        "cost": random.uniform(1, 9000, 60).round(2),
        "lead_time": [2] * 60,
        "multiple": [1, 1, 12] * 20,
        "on_hand": [0, 30, 70, 2000] * 15,
        "on_order": [0, 0, 24] * 20,
        "min": [900, *[None] * 4] * 12,
        "max": [990, *[None] * 4] * 12,
    }
    pl.DataFrame(keys | terms).write_csv(folder / "items.csv")
    given = {"sales": folder / "sales.csv", "items": folder / "items.csv", **TERMS}
    files = {name: folder / f"{name}.csv" for name in ("output", "orders", "by_period", "actions")}
    before = ssflow.plan(**given, **files, reports=[f"html={folder}/plan.html"])
    before.with_columns(pl.col("order_up_to") + 1000).write_csv(folder / "before.csv")
    more = {"previous": folder / "before.csv", "supplier_fixed": 30, "model": "poisson"}
    more["overrides"] = folder / "overrides.csv"
    more["overrides"].write_text("sku,location,order,reason\nP1,South,1200,Trade fair\n")
    ssflow.plan(**given, **more, reports=[f"html={folder}/again.html"])
    reports = [f"html={folder}/backtest.html", f"json={folder}/backtest.json"]
    ssflow.backtest(**given, holdout=6, reports=[*reports, f"plots={folder}/curve.svg"])
    return folder


def table_of(folder, name):
    return pl.read_csv(folder / f"{name}.csv", schema_overrides={"sku": pl.String})


def rows_of(page, noun):
    """Each row's visible cells by heading, with its `code` and the remark beneath it as `why`."""
    script = """(rows) => rows.map((row) => ({
        ...Object.fromEntries([...row.closest("table").tHead.rows[0].cells]
            .map((heading, place) => [heading.textContent, row.cells[place]])
            .filter(([, cell]) => !cell.hidden).map(([name, cell]) => [name, cell.innerText])),
        code: row.querySelector("button").textContent,
        why: row.parentNode.querySelector(":scope > .why")?.innerText ?? "",
    }))"""
    return page.locator(f"tr.{noun}").evaluate_all(script)


def number(cell):
    return float(cell.split()[0].replace(",", ""))


def test_a_supplier_opens_to_its_lines_and_a_line_to_its_item(visit, folder):
    page = visit(folder / "plan.html")
    page.get_by_role("button", name="<b>Bolt</b> & Co").press("Enter")
    orders = table_of(folder, "orders").filter(supplier="<b>Bolt</b> & Co")
    orders = orders.sort("value", descending=True)
    lines = [
        (row["code"], row["Location"], number(row["Order now"]), number(row["Value"]), row["Due"])
        for row in rows_of(page, "line")
    ]
    assert len(lines) > 5
    assert lines == orders.select("sku", "location", "quantity", "value", "due").rows()
    page.click(".line button")
    assert page.is_visible("#purchases .history")


def test_location_and_supplier_are_columns_that_sort_and_filters_that_combine(visit, folder):
    page = visit(folder / "plan.html")
    page.locator("#items > thead").get_by_role("button", name="Supplier").click()
    assert [row["Supplier"] for row in rows_of(page, "item")][19:21] == ["<b>Bolt</b> & Co", "Acme"]
    page.select_option("#supplier", label="Acme")
    page.select_option("#location", label="South")
    found = [(row["code"], row["Location"], row["Supplier"]) for row in rows_of(page, "item")]
    assert sorted(found) == [(sku, "South", "Acme") for sku in SKUS[:10]]


def test_a_history_has_dates_and_is_read_by_the_pointer_and_the_keys(visit, folder):
    page, keys = visit(folder / "plan.html"), {"sku": "P28", "location": "South"}
    sold = table_of(folder, "sales").filter(**keys).row(0)[2:]
    page.fill("#search", "p28 south")
    page.click(".item button")
    dates = page.locator(".history .date")
    assert dates.count() > 4
    for label in dates.all()[1:3]:
        label.hover()
        week = [str(monday(week)) for week in range(WEEKS)].index(label.text_content())
        assert page.inner_text(".detail .readout") == f"Week of {monday(week)}: sold {sold[week]}"
    page.press(".history", "Home")
    page.press(".history", "ArrowRight")
    assert page.inner_text(".detail .readout") == f"Week of {monday(1)}: sold {sold[1]}"
    page.press(".history", "End")
    last = table_of(folder, "by_period").filter(**keys).row(-1, named=True)
    said = page.inner_text(".detail .readout")
    assert said.startswith(f"Week of {last['date']}: forecast {last['mean']:.3g} (")
    assert said.endswith(f"min {last['reorder_point']}, max {last['order_up_to']}")


def test_the_curve_is_read_by_the_pointer_and_the_keys(visit, folder):
    page = visit(folder / "backtest.html")
    summary = json.loads((folder / "backtest.json").read_text())
    own = f"This plan: fill rate {summary['fill_rate']:.2%}, with stock worth "
    own += f"{summary['stock_value']:,.2f}"
    assert page.inner_text("#curve-readout") == own
    page.locator("#curve img").scroll_into_view_if_needed()
    ring = page.locator("#curve-cursor").bounding_box()
    x, y = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
    colour = """([x, y]) => {
        const image = document.querySelector("#curve img"), box = image.getBoundingClientRect();
        const pen = new OffscreenCanvas(box.width, box.height).getContext("2d");
        pen.drawImage(image, 0, 0, box.width, box.height);
        return [...pen.getImageData(x - box.left, y - box.top, 1, 1).data];
    }"""
    assert page.evaluate(colour, [x, y]) == [0xD5, 0x5E, 0x00, 0xFF]
    page.locator("#curve img").press("Home")
    assert page.inner_text("#curve-readout").startswith("Cheapest levels for each fill rate: ")
    page.mouse.move(x, y)
    assert page.inner_text("#curve-readout") == own


def test_after_back_the_controls_and_the_rows_are_as_they_were(visit, folder, leave_and_return):
    page = visit(folder / "plan.html")
    page.locator("#items > thead").get_by_role("button", name="Max").click()
    page.click("#next")
    page.click(".supplier button")
    for step in "page", "filters":
        if step == "filters":
            page.fill("#search", "p2")
            page.select_option("#filter", label="To order now")
            page.select_option("#location", label="South")
            page.select_option("#supplier", label="Acme")
        page.click(".item button")
        shown = "[...document.querySelectorAll('input, select')].map((node) => node.value)"
        before = page.evaluate(shown), page.inner_text("main")
        leave_and_return(page)
        assert (page.evaluate(shown), page.inner_text("main")) == before
    assert [row["code"] for row in rows_of(page, "item")] == ["P2"]


def test_the_page_leads_with_what_needs_a_person_and_a_line_opens_its_item(visit, folder):
    page, actions = visit(folder / "plan.html"), table_of(folder, "actions")
    assert page.locator("section").first.get_attribute("id") == "actions"
    lines = [(row["code"], number(row["Value"])) for row in rows_of(page, "action")]
    assert lines == actions.select("sku", "value").rows()[:10]
    excess = actions.filter(action="excess")
    kind = page.locator("#kinds").get_by_role("button", name="Excess")
    assert f"{excess.height} items, {excess['value'].sum():,.2f}" in kind.inner_text()
    kind.click()
    assert page.inner_text("#action-lines-count") == f"1 to 10 of {excess.height}"
    assert rows_of(page, "action")[0]["why"][1:].startswith(excess["reason"][0][1:])
    page.click(".action button")
    assert page.is_visible("#actions .history")
    assert re.search(r"On hand\s+2,000", page.inner_text("#actions .facts"))
    items = table_of(folder, "items")
    worth = (items["on_hand"] * items["cost"]).sum()
    assert re.search(rf"Stock today\s+{worth:,.2f}", page.inner_text(".tiles"))


def test_need_a_look_is_a_filter_that_its_tile_sets(visit, folder):
    page = visit(folder / "plan.html")
    page.fill("#search", "no such item")
    page.click("#look")
    assert page.input_value("#filter") == "Need a look"
    wanted = set(table_of(folder, "actions").select("sku", "location").rows())
    assert 0 < len(wanted) < 60
    rows = rows_of(page, "item")
    page.press("#next", "Enter")
    assert {(row["code"], row["Location"]) for row in rows + rows_of(page, "item")} == wanted
    assert page.inner_text(".tile dd") == str(len(wanted))


def test_every_order_follows_the_rule_from_the_figures_in_its_row(visit, folder):
    page = visit(folder / "plan.html", width=1400)
    for supplier in page.locator(".supplier button").all():
        supplier.click()
    rows = rows_of(page, "item") + rows_of(page, "line")
    for row in rows:
        position = number(row["On hand"]) + number(row["On order"])
        assert position == number(row["Position"])
        wanted = (number(row["Max"]) - position) * (position <= number(row["Min"]))
        pack = int(row["Order now"].partition("packs of ")[2] or 1)
        assert number(row["Order now"]) == pack * np.ceil(wanted / pack)
        assert row["why"] or "usually" not in row["Min"] + row["Max"]
    assert any("usually" in row["Max"] for row in rows)
    assert any("packs of 12" in row["Order now"] for row in rows)
    page.select_option("#filter", label="Not by the usual levels")
    row = rows_of(page, "item")[0]
    page.click(".item button")
    assert f"Max today\n{row['Max'].split()[0]}\n" in page.inner_text("#items .facts")


def test_an_order_that_an_override_sets_says_so(visit, folder):
    page = visit(folder / "again.html")
    assert "today's order of 1 item" in page.inner_text("header")
    page.select_option("#filter", label="Overridden")
    (row,) = rows_of(page, "item")
    assert (row["code"], row["Order now"].split()) == ("P1", ["1,200", "override"])
    assert row["why"] == "An override sets this order, not the min and max: Trade fair."


def test_between_order_days_an_empty_shelf_shows_no_min_and_says_why(visit, tmp_path):
    sales, items = wide([[9] * 8]), pl.DataFrame({"sku": ["0"], "on_hand": [0], "review": [4]})
    reports = [f"html={tmp_path}/plan.html"]
    plan = ssflow.plan(sales, items=items, order_day=monday(7), reports=reports, **COSTS)
    (row,) = rows_of(visit(tmp_path / "plan.html"), "item")
    assert (row["Min"], row["Order now"]) == (
        f"\N{EN DASH}\nusually {plan['reorder_point'][0]}",
        "0",
    )
    assert row["why"].startswith("Today is not an order day")


def test_a_backtest_names_its_rival_and_weighs_current_levels_on_their_items(visit, folder):
    page = visit(folder / "backtest.html")
    methods = json.loads((folder / "backtest.json").read_text())["backtest"]["methods"]
    names = {"normal": "normal safety", "power": "the power", "smoothed": "exponential smoothing"}
    best, current = min(names, key=lambda name: methods[name]["cost"]), methods["current"]
    headline = page.inner_text("#decision")
    assert f"the best textbook rule, {names[best]}" in headline
    is_luck = methods[best]["saving_low"] <= 0 <= methods[best]["saving_high"]
    assert ("may be luck" in headline) == is_luck
    saving = 1 - current["ssflow_cost"] / current["cost"]
    assert (
        f"12 of 60 items that have current levels, ssflow would have cost {saving:.1%}" in headline
    )
    group = page.locator("#methods tbody").last
    ours, theirs = (bar.bounding_box()["width"] for bar in group.locator(".bar").all())
    assert ours / theirs == pytest.approx(1 - saving, abs=0.005)
    assert re.search(rf"ssflow\s+{current['ssflow_cost']:,.0f}\s", group.inner_text())
    assert "levels for 12 of 60 items" in (folder / "curve.svg").read_text()


@pytest.mark.parametrize("command", ["again", "backtest"])
@pytest.mark.parametrize("width", [320, 768])
def test_long_names_overflow_nothing_and_are_all_shown(visit, folder, overflowing, command, width):
    page = visit(folder / f"{command}.html", width=width)
    page.fill("#search", "0123 northern")
    page.click(".item button")
    if command == "again":
        page.get_by_role("button", name=LONG_SUPPLIER).click()
        page.click(".line button")
    for each in width, 1000, 360:
        page.set_viewport_size({"width": each, "height": 800})
        page.evaluate("new Promise(requestAnimationFrame)")
        assert overflowing(page) == []
        shown = page.locator("#items tr:not(.detail)").all_inner_texts()
        assert all(name in "".join(shown) for name in (LONG_SUPPLIER, LONG_SHOP))
