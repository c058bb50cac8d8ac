"""The two-way explorer draws, selects and edits outside JupyterLab too."""

from playwright.sync_api import expect

from tests.browser.driver import Notebook, Screen, Tab, free_port, jupyter, serving, write_notebook

SOURCE = "import tweda_widgets as tw\nexplorer = tw.explore(tw.datasets.load('soils'))\nexplorer"


def draws_selects_and_edits(tab):
    screen = Screen(tab.page).drawn()
    screen.brush("singular-row", (0.2, 0.01), (0.9, 0.2))
    expect(screen.lit()).to_have_text(["25.6", "63.1", "41.1"])
    expect(screen.root).to_contain_text("3 cells selected")
    screen.cell("T5", "S3").click()
    tab.page.keyboard.type("73.6\n")
    expect(screen.table("Least squares ANOVA")).to_contain_text("345.10")
    expect(screen.root).to_have_css("display", "flex")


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
    cell = SOURCE.replace("\n", "\n    ")
    (tmp_path / "app.py").write_text(
        f"import marimo\n\napp = marimo.App(width='full')\n\n@app.cell\ndef _():\n    {cell}\n    "
        "return\n"
    )
    port = free_port()
    with serving(
        ["marimo", "run", "app.py", "--headless", "--host=127.0.0.1", f"--port={port}"],
        tmp_path,
        port,
    ):
        tab = Tab(browser)
        tab.page.goto(f"http://127.0.0.1:{port}")
        draws_selects_and_edits(tab)
        tab.context.close()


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
