import pytest

from ssflow_reports.reporters import Html
from tests.plugins.reports.results import HOSTILE, KINDS, result_of

pytestmark = pytest.mark.browser


@pytest.fixture
def show(visit, tmp_path):
    def open_report(kind, phone=False):
        Html().report(result_of(kind), tmp_path / "report.html")
        return visit(tmp_path / "report.html", phone)

    return open_report


def spot(page, s, S):
    """Where a rule is on the surface, by the levels that the page offers."""
    across = page.locator("#reorder-point option").all_inner_texts()
    up = page.locator("#order-up-to option").all_inner_texts()
    box = page.locator("#surface").bounding_box()
    return {
        "x": box["width"] * (across.index(str(s)) + 0.5) / len(across),
        "y": box["height"] * (1 - (up.index(str(S)) + 0.5) / len(up)),
    }


def assert_reads_out(page, kind, s, S):
    exact = result_of(kind).evaluate(s, S)
    assert (page.input_value("#reorder-point"), page.input_value("#order-up-to")) == (
        f"{s}",
        f"{S}",
    )
    assert page.inner_text("#cell-cost") == f"{exact.cost.total:.2f}"
    assert page.inner_text("#cell-fill") == f"{exact.service.fill_rate:.2%}"
    assert page.inner_text("#cell-ready") == f"{exact.service.ready_rate:.2%}"


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_fits_a_phone_and_shows_its_charts(show, overflowing, kind):
    page = show(kind, phone=True)
    assert overflowing(page) == []
    drawn = page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)")
    assert drawn == [True] * {"gap": 3, "horizon": 4, "season": 4}.get(kind, 5)
    assert page.inner_text("#cell-remark").startswith("This is the")
    page.set_viewport_size({"width": 768, "height": 800})
    assert overflowing(page) == []


def test_the_pointer_the_keys_and_the_lists_each_read_out_a_rule(show):
    page = show("poisson")
    assert page.inner_text("#cell-cost") == "85.02"
    for s, S in (-3, 22), (9, 61), (2, 35):
        page.hover("#surface", position=spot(page, s, S))
        assert_reads_out(page, "poisson", s, S)
    page.press("#surface", "ArrowRight")
    page.press("#surface", "ArrowDown")
    assert_reads_out(page, "poisson", 3, 34)
    page.select_option("#order-up-to", "18")
    assert_reads_out(page, "poisson", 3, 18)
    page.select_option("#reorder-point", "19")
    assert page.inner_text("#cell-remark") == "S must be above s."


def test_a_click_holds_a_rule_until_it_is_let_go(show):
    page = show("poisson")
    for let_go in lambda: page.keyboard.press("Escape"), lambda: page.click("#release"):
        page.click("#surface", position=spot(page, 9, 61))
        page.hover("#surface", position=spot(page, 2, 35))
        assert_reads_out(page, "poisson", 9, 61)
        let_go()
        page.hover("#surface", position=spot(page, 3, 30))
        assert_reads_out(page, "poisson", 3, 30)
        assert not page.is_visible("#release")


def test_after_back_the_chosen_rule_has_its_own_figures(show, leave_and_return):
    page = show("poisson")
    page.select_option("#reorder-point", "2")
    page.select_option("#order-up-to", "18")
    cursor = page.get_attribute("#cursor", "style")
    leave_and_return(page)
    assert_reads_out(page, "poisson", 2, 18)
    assert page.get_attribute("#cursor", "style") == cursor


def test_a_tap_reads_out_a_rule_and_says_if_it_misses_the_target(show):
    page = show("fill-rate", phone=True)
    page.tap("#surface", position=spot(page, 1, 40))
    assert_reads_out(page, "fill-rate", 1, 40)
    assert page.inner_text("#cell-remark") == "This rule misses the service target."


def test_the_lightest_tile_is_under_the_best_rule(show):
    page = show("finite")
    colour = page.evaluate(
        """() => [...document.querySelector("canvas").getContext("2d").getImageData(
            data.across.indexOf(3), data.up.length - 1 - data.up.indexOf(11), 1, 1).data]"""
    )
    assert colour == [0xFF, 0xF7, 0xC2, 0xFF]


def test_a_title_stays_text(show):
    page = show("hostile")
    assert page.inner_text("h1") == HOSTILE
    assert page.title().startswith(HOSTILE)
