"""The two-way explorer in Firefox, driven by Marionette. `make test` installs it."""

import shutil

import pytest
from marionette_driver import By, Wait
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

from tests.browser.driver import free_port, write_notebook

SOURCE = "import tweda_widgets as tw\ntw.explore(tw.datasets.load('soils'))"
_IDLE = """const app = window.jupyterapp;
return app?.shell.currentWidget?.sessionContext?.session?.kernel?.status === "idle"
  && !document.getElementById("jupyterlab-splash");"""


@pytest.fixture
def firefox(tmp_path):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    assert program, "These tests need Firefox on the PATH."
    browser = Marionette(
        "127.0.0.1", free_port(), bin=program, headless=True, gecko_log=str(tmp_path / "log")
    )
    browser.start_session()
    browser.set_window_rect(width=1366, height=1200)
    yield browser
    browser.cleanup()


def test_it_draws_brushes_and_edits(firefox, lab):
    def until(condition):
        return Wait(firefox, timeout=90).until(lambda _: condition())

    def every(selector):
        return firefox.find_elements(By.CSS_SELECTOR, selector)

    def text_of(selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent);"
        return firefox.execute_script(script, [selector])

    path = write_notebook(lab.folder, [SOURCE])
    firefox.navigate(f"{lab.url}/lab/workspaces/firefox/tree/{path.name}?token={lab.token}")
    until(lambda: firefox.execute_script(_IDLE, sandbox=None))
    firefox.execute_script("jupyterapp.commands.execute('notebook:run-all-cells');", sandbox=None)
    until(lambda: len(every(".tw-area[data-drawn]")) == 4)

    (plot,) = every("[data-plot=singular-row] .tw-area")
    firefox.execute_script("arguments[0].scrollIntoView({ block: 'center' });", [plot])
    width, height = plot.rect["width"], plot.rect["height"]
    mouse = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(int(-0.3 * width), int(-0.48 * height), origin=plot).pointer_down()
    mouse.pointer_move(
        int(0.4 * width), int(-0.3 * height), 100, origin=plot
    ).pointer_up().perform()
    lit = "[role=grid][aria-label=Data] [aria-selected=true]"
    until(lambda: text_of(lit) == ["25.6", "63.1", "41.1"])
    until(lambda: "3 cells selected" in text_of(".tw")[0])

    every(lit)[-1].click()
    firefox.actions.sequence("key", "keys").send_keys(f"73.6{Keys.ENTER}").perform()
    until(lambda: "345.1" in text_of("table[aria-label='Least squares ANOVA']")[0])
