from playwright.sync_api import expect

from tests.browser.driver import Screen
from tests.surveys import FACTORS


def test_a_survey_is_brushed_and_priced_and_one_respondent_is_replayed(show, notebook):
    screen = show(
        f"tw.ConjointExplorer(tw.datasets.simulate_survey(60), 'rating', {FACTORS}, "
        "respondent='respondent', segments=3)"
    )
    screen.brush("map", (0.72, 0.02), (0.98, 0.98))
    expect(screen.root).to_contain_text("20 respondents selected")
    expect(screen.root.locator("[data-plot=utilities]")).to_contain_text("Selected (20)")
    assert notebook.value("explorer.result.segments(3)[explorer.selection].nunique()") == 1

    screen.button("Add a product").click()
    screen.choose("price of Product D", "$9")
    share = notebook.value("float(explorer.result.shares(explorer.products)['Product D'])")
    expect(screen.table("Products").locator("tr").last).to_contain_text(f"{share:.1%}")

    screen.tab("Respondents").locator("tbody tr").first.click()
    own = Screen(notebook.page, 1).drawn()
    expect(own.root).to_contain_text("MONANOVA · respondent")
    own.button("Restart").click()
    expect(own.root).to_contain_text("at iteration 0")
