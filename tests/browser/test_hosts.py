"""What real hosts do to a widget: restarts, slow pages, other threads and strict policies."""

import nbclient
import nbformat
import pytest
from playwright.sync_api import expect

import tweda_widgets as tw
from tests.browser.driver import Notebook, Screen, Tab, write_notebook
from tweda_widgets.cli import main

SOURCE = "import tweda_widgets as tw\nexplorer = tw.explore(tw.datasets.load('soils'))\nexplorer"
_LATE = """() => {
  const create = URL.createObjectURL;
  URL.createObjectURL = (blob) => {
    const url = create(blob);
    if (blob.type !== "text/javascript" || blob.size > 20000) return url;
    const slow = `await new Promise((done) => setTimeout(done, 2500));
      export default (await import(${JSON.stringify(create(blob))})).default;`;
    return create(new Blob([slow], { type: blob.type }));
  };
}"""


@pytest.fixture
def fresh(browser, lab):
    notebook = Notebook(browser, lab, [SOURCE], height=1100)
    yield notebook
    notebook.close()


def type_into(screen, text):
    screen.cell("T5", "S3").click()
    screen.page.keyboard.type(f"{text}\n")


def still_brushes(screen):
    screen.brush("singular-row", (0.2, 0.01), (0.9, 0.2))
    screen.page.wait_for_timeout(900)
    expect(screen.lit()).to_have_text(["25.6", "63.1", "41.1"])


def takes_the_edit_back(screen):
    type_into(screen, "73.6")
    expect(screen.root.get_by_role("alert").first).to_contain_text("Run its cell again")
    expect(screen.cell("T5", "S3")).to_have_text("41.1")
    expect(screen.root).not_to_contain_text("Waiting for Python")
    still_brushes(screen)


def test_after_a_restart_an_edit_is_taken_back_and_brushing_goes_on(fresh):
    fresh.run_all()
    screen = Screen(fresh.page).drawn()
    fresh.restart()
    takes_the_edit_back(screen)


def test_so_it_is_in_a_notebook_reopened_with_its_state(browser, lab):
    path = write_notebook(lab.folder, [SOURCE])
    cells = nbclient.execute(nbformat.read(path, 4))
    nbformat.write(cells, path)
    notebook = Notebook(browser, lab, path, height=1100)
    notebook.trust()
    takes_the_edit_back(Screen(notebook.page).drawn())
    notebook.close()


def test_a_click_during_a_cell_is_answered_and_leaves_the_process_as_it_was(fresh):
    fresh.run_all()
    screen = Screen(fresh.page).drawn()
    fresh.run(
        "import time, warnings\nfrom threadpoolctl import *\nthreadpool_limits(2)\n"
        "def ignoring():\n"
        "    filters = [each for each in warnings.filters if each[0] == 'ignore' and not each[1]]\n"
        "    return [str(each) for each in filters if issubclass(tw.TwedaWarning, each[2])]"
    )
    state = "(ignoring(), {pool['num_threads'] for pool in threadpool_info()})"
    before = fresh.value(state)
    fresh.start(
        "end = time.time() + 4\n"
        "while time.time() < end:\n"
        "    with warnings.catch_warnings(), threadpool_limits(2):\n"
        "        time.sleep(0.002)"
    )
    for value in (70, 71, 73.6):
        type_into(screen, value)
    expect(screen.table("Least squares ANOVA")).to_contain_text("345.1")
    assert fresh.value(state) == before and before[0] == []


def test_a_page_that_takes_over_two_seconds_to_start_the_widget_still_works(fresh):
    fresh.page.evaluate(_LATE)
    fresh.run_first_cell(SOURCE + ".selection = [('T1', 'S1')]\nexplorer")
    screen = Screen(fresh.page).drawn()
    expect(screen.lit()).to_have_count(1)
    type_into(screen, "73.6")
    expect(screen.table("Least squares ANOVA")).to_contain_text("345.1")


def opened(browser, html, policy=None):
    tab = Tab(browser, height=1100)
    headers = {"content-type": "text/html; charset=utf-8"}
    if policy:
        headers["content-security-policy"] = policy
    tab.page.route("http://127.0.0.1/page", lambda route: route.fulfill(body=html, headers=headers))
    tab.page.goto("http://127.0.0.1/page")
    return tab


def test_a_saved_page_needs_no_eval_and_shows_tables_where_no_script_may_run(browser, tmp_path):
    tw.explore(tw.datasets.load("soils")).to_html(tmp_path / "page.html")
    html = (tmp_path / "page.html").read_text(encoding="utf-8")
    tab = opened(browser, html, "default-src 'none'; script-src 'unsafe-inline'")
    still_brushes(Screen(tab.page).drawn())
    assert tab.errors == []
    tab.context.close()
    tab = opened(browser, html, "default-src 'none'")
    expect(tab.page.get_by_role("cell", name="41.1", exact=True)).to_be_visible()
    tab.context.close()


def test_tweda_html_gives_one_offline_page_whose_explorers_stay_linked(browser, tmp_path):
    path = write_notebook(tmp_path, [SOURCE, "explorer.power = 0\nexplorer"])
    assert main(["html", str(path)]) == 0
    tab = opened(browser, path.with_suffix(".html").read_text(encoding="utf-8"))
    Screen(tab.page, 1).drawn()
    still_brushes(Screen(tab.page).drawn())
    assert tab.errors == [] and tab.outside == []
    tab.context.close()
