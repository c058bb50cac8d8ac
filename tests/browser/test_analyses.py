"""The main paths of the other explorers."""

from playwright.sync_api import expect

from tests.browser.driver import Screen


def test_monanovas_history_grows_pause_holds_and_a_reload_loses_nothing(show, notebook):
    screen = show(
        "tw.MonanovaExplorer(load('poisons'), 'time', ['poison', 'treat'], stress_ratio=1 - "
        "1e-15, max_iterations=500)"
    )
    lines = screen.table("History").locator("tbody tr")
    screen.button("Restart").click()
    expect(lines).to_have_count(1)
    screen.button("Step").click()
    expect(lines).to_have_count(2)
    screen.button("Run").click()
    expect(lines.nth(3)).to_be_attached()
    screen.button("Pause").click()
    held = notebook.value("explorer.iteration")
    notebook.page.wait_for_timeout(1000)
    assert notebook.value("len(explorer.result.history)") == held + 1 == lines.count()
    lines.nth(1).click()
    assert notebook.value("explorer.iteration") == 1
    screen.choose("Speed", "1.0")
    screen.button("Run").click()
    notebook.reload()
    screen.drawn()
    expect(lines.nth(notebook.value("explorer.iteration") + 1)).to_be_attached()
    screen.choose("Speed", "300.0")
    expect(screen.root).to_contain_text("minimum was achieved")


def test_monanova_opens_from_a_table_and_explains_degeneracy(show, notebook):
    show("tw.explore(load('soils'))").button("Run MONANOVA").click()
    linked = Screen(notebook.page, 1).drawn()
    expect(linked.root).to_contain_text("The solution is degenerate")
    linked.button("Use the smooth fit").click()
    expect(linked.root).not_to_contain_text("The solution is degenerate")
    linked.cell("T1, S1", "value", "Rows").click()
    notebook.page.keyboard.press("Delete")
    assert notebook.value("(len(explorer._child.result.values), len(explorer.result.changes))") == (
        20,
        0,
    )


def test_anova_terms_comparisons_and_rows(show, notebook):
    screen = show("tw.explore(analysed('stress'))")
    for term in ("body_fat:gender", "gender:smoking"):
        screen.tick(f"Term {term}").uncheck()
    expect(screen.table("ANOVA")).to_contain_text("254.58")
    screen.button("gender").click()
    screen.choose("Method", "lsd")
    expect(screen.table("Pairs")).to_contain_text("2.0199")
    screen.button("body_fat:smoking").click()
    expect(screen.plot("interaction")).to_be_visible()
    screen.brush("rankit", (0.6, 0.01), (0.99, 0.15))
    expect(screen.lit("Rows").nth(3)).to_have_text("35")
    screen.button("Leave out").click()
    expect(screen.root).to_contain_text("Left out 1 row on request: 10")
    screen.cell("10", "gender", "Rows").click()
    notebook.page.keyboard.type("25\n")
    assert notebook.value("explorer.result.changes['value'].to_dict()") == {10: 25}


def test_a_comparison_is_built_kept_and_tested_without_a_subject(show, notebook):
    screen = show("tw.explore(analysed('orthodont'))")
    screen.choose("Comparison of treatments", "average over them")
    expect(screen.root).to_contain_text("Choose a comparison")
    screen.cell("new", "8", "Coefficients of treatments").click()
    notebook.page.keyboard.type("-3\n-1\n1\n3\n")
    expect(screen.root).to_contain_text("sum of squares 235.36 on 1 df")
    screen.button("Keep").click()
    screen.choose("Comparison of groups", "Sex")
    expect(screen.table("F ratios")).to_contain_text("5.12")
    screen.button("Keep").click()
    expect(screen.table("Kept comparisons").locator("tbody tr")).to_have_count(2)
    screen.plot("scores").press("Home")
    notebook.page.keyboard.press("Space")
    screen.button("Leave out").click()
    expect(screen.root).to_contain_text("Left out 1 subject on request")


def test_a_swap_changes_the_efficiencies(show, notebook):
    screen = show("tw.explore(analysed('pbibd'))")
    screen.cell("1", "1", "Layout").click()
    screen.cell("2", "3", "Layout").click(modifiers=["Control"])
    screen.button("Swap treatments").click()
    expect(screen.cell("1", "1", "Layout")).to_have_text("3")
    expect(screen.table("Decomposition")).to_contain_text("was a")
    assert notebook.value("round(explorer.result.sources[2].criteria['a'], 4)") != 0.8824
    screen.fill("Formula 2", "Treat * Dose")
    expect(screen.root.get_by_role("alert").last).to_contain_text("no column 'Dose'")


def test_the_empty_explorer_takes_a_paste_a_drop_and_a_data_set(show, notebook):
    screen, page = show("tw.explore()", wait=False), notebook.page
    zone = page.get_by_role("group", name="Drop a file or paste a table here")
    zone.click(position={"x": 20, "y": 20})
    screen.paste("\ta\tb\tc\nx\t1,5\t2\t4\ny\t3\t7\t6\nz\t2\t2\t9\n")
    expect(Screen(page, 1).cell("x", "a")).to_have_text("1.5")
    dropped = page.evaluate_handle(
        "() => { const d = new DataTransfer(); d.items.add(new "
        "File([';p;q;r\\nu;1;2;4\\nv;3;9;5'], 'mine.csv')); return d; }"
    )
    zone.dispatch_event("drop", {"dataTransfer": dropped})
    expect(screen.root).to_contain_text("Read mine.csv")
    screen.choose("Or a bundled data set", "pbibd")
    expect(screen.table("Decomposition")).to_contain_text("0.8824")
