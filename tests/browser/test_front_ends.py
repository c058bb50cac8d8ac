"""The two-way explorer draws, selects and edits outside JupyterLab too."""

from playwright.sync_api import expect

from tests.browser.driver import Notebook, Screen, Tab, free_port, jupyter, serving, write_notebook

SOURCE = "import tweda_widgets as tw\nexplorer = tw.explore(tw.datasets.load('soils'))\nexplorer"
MARIMO_APP = """import marimo

app = marimo.App(width="full")

@app.cell
def _():
    import marimo as mo
    again = mo.ui.button(label="Run it again")
    again
    return (again,)

@app.cell
def _(again):
    import tweda_widgets as tw
    again.value
    tw.explore(tw.datasets.load("soils"))
    return
"""


def draws_selects_and_edits(tab):
    screen = Screen(tab.page).drawn()
    screen.brush("singular-row", (0.2, 0.01), (0.9, 0.2))
    expect(screen.lit()).to_have_text(["25.6", "63.1", "41.1"])
    expect(screen.root).to_contain_text("3 cells selected")
    screen.cell("T5", "S3").click()
    tab.page.keyboard.type("73.6\n")
    expect(screen.table("Least squares ANOVA")).to_contain_text("345.1")
    expect(screen.root).to_have_css("display", "flex")


def visit_and_come_back(browser, port):
    """Two visitors at once, each with an explorer of their own; then the first reloads."""
    tabs = Tab(browser, height=1100), Tab(browser, height=1100)
    for tab in (*tabs, tabs[0]):
        tab.page.goto(f"http://127.0.0.1:{port}")
        draws_selects_and_edits(tab)
    for tab in tabs:
        tab.context.close()


def test_notebook_7(browser, tmp_path):
    with jupyter(tmp_path, "notebook") as server:
        notebook = Notebook(browser, server, [SOURCE])
        notebook.run_all()
        draws_selects_and_edits(notebook)
        notebook.close()


def test_voila(browser, tmp_path):
    port, path = free_port(), write_notebook(tmp_path, [SOURCE])
    with serving(
        ["voila", path.name, "--no-browser", "--Voila.ip=127.0.0.1", f"--port={port}"],
        tmp_path,
        port,
    ):
        tab = Tab(browser)
        tab.page.goto(f"http://127.0.0.1:{port}")
        draws_selects_and_edits(tab)
        tab.context.close()


def test_marimo(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("MARIMO_SKIP_UPDATE_CHECK", "1")
    (tmp_path / "app.py").write_text(MARIMO_APP)
    port = free_port()
    with serving(
        ["marimo", "run", "app.py", "--headless", "--host=127.0.0.1", f"--port={port}"],
        tmp_path,
        port,
    ):
        visit_and_come_back(browser, port)
        tab = Tab(browser, height=1100)
        tab.page.goto(f"http://127.0.0.1:{port}")
        draws_selects_and_edits(tab)
        tab.page.get_by_role("button", name="Run it again").click()
        expect(Screen(tab.page).cell("T5", "S3")).to_have_text("41.1")
        draws_selects_and_edits(tab)
        tab.context.close()


def test_shiny(browser, tmp_path):
    (tmp_path / "app.py").write_text(
        "import tweda_widgets as tw\n"
        "from shinywidgets import render_widget\n"
        "from shiny.express import ui\n"
        "ui.page_opts(full_width=True)\n"
        "@render_widget\n"
        "def soils():\n"
        "    return tw.explore(tw.datasets.load('soils'))\n"
    )
    port = free_port()
    with serving(["shiny", "run", "app.py", "--host=127.0.0.1", f"--port={port}"], tmp_path, port):
        visit_and_come_back(browser, port)


def test_tweda_demo_opens_jupyterlab_on_a_lesson_that_shows_the_explorer(browser, tmp_path):
    port = free_port()
    options = [
        "--no-browser",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--IdentityProvider.token=lesson",
        "--LabApp.extension_manager=readonly",
    ]
    with serving(["tweda_widgets", "demo", *options], tmp_path, port):
        tab = Tab(browser, height=1100)
        tab.page.goto(f"http://127.0.0.1:{port}/lab/tree/1-first-look.ipynb?token=lesson")
        expect(tab.page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible(timeout=90_000)
        tab.page.locator(".jp-CodeCell .cm-content").first.click()
        tab.page.keyboard.press("Control+Enter")
        draws_selects_and_edits(tab)
        tab.context.close()
