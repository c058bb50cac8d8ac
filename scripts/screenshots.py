"""Retake the manual's pictures in real JupyterLab."""

import tempfile
from pathlib import Path

from tests.browser.driver import Notebook, Screen, chromium, jupyter

IMAGES = Path(__file__).parent.parent / "docs/images"
SCENES = {
    "monanova": ("wool", ""),
    "anova": ("poisons", "explorer.term = 'treat'"),
    "contrasts": (
        "orthodont",
        "explorer.between, explorer.within = 'Sex', tw.contrasts.polynomial('age')",
    ),
    "anatomy": ("pbibd", "explorer.result = explorer.result.swap(0, 6)"),
}


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    first = 'import tweda_widgets as tw\ntw.explore(tw.datasets.load("soils"))'
    with tempfile.TemporaryDirectory() as folder, jupyter(folder) as lab, chromium() as browser:
        notebook = Notebook(browser, lab, [first], width=1180, height=800)
        page = notebook.page
        page.evaluate("window.jupyterapp.shell.collapseLeft()")
        notebook.run_all()
        Screen(page).drawn().button("Select it").click()
        page.wait_for_timeout(1000)
        page.screenshot(path=IMAGES / "twoway.png")
        page.set_viewport_size({"width": 1180, "height": 1400})
        for name, (data, change) in SCENES.items():
            notebook.run_first_cell(
                f"explorer = tw.explore(tw.datasets._analysed({data!r}))\n{change}\nexplorer"
            )
            screen = Screen(page).drawn()
            page.mouse.move(0, 0)
            page.wait_for_timeout(1000)
            screen.root.screenshot(path=IMAGES / f"{name}.png")


if __name__ == "__main__":
    main()
