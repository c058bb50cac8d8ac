"""Real Jupyter servers on 127.0.0.1, and Chromium to drive them. The benchmarks use this too."""

import ast
import itertools
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=20_000)
_numbers = itertools.count(1)


@contextmanager
def chromium():
    """Chromium from PATH, or else Playwright's own."""
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=found,
            args=["--disable-quic"],
            ignore_default_args=["--hide-scrollbars"],
        )
        yield browser
        browser.close()


class Tab:
    """A page that can reach only this machine, and remembers any attempt at more."""

    def __init__(self, browser, width=1280, height=720):
        self.context = browser.new_context(
            viewport={"width": width, "height": height},
            permissions=["clipboard-read", "clipboard-write"],
        )
        self.outside, self.errors = [], []
        self.context.route(
            lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), self._block
        )
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or str(error)))

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(arguments, folder, port):
    """Run `python -m ...` with settings of its own until it listens, and end it afterwards."""
    home = Path(folder) / ".home"
    homes = (
        "JUPYTER_CONFIG_DIR",
        "JUPYTER_DATA_DIR",
        "JUPYTER_RUNTIME_DIR",
        "IPYTHONDIR",
        "XDG_CONFIG_HOME",
    )
    environment = os.environ | {name: str(home / name.lower()) for name in homes}
    home.mkdir(exist_ok=True)
    log = home / f"server-{port}.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", *arguments],
            cwd=folder,
            env=environment,
            stdout=output,
            stderr=output,
            stdin=subprocess.DEVNULL,
        )
    try:
        for _ in range(900):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert server.poll() is None, log.read_text()
            time.sleep(0.1)
        yield
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


def write_notebook(folder, cells):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.metadata.kernelspec = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    path = Path(folder) / f"notebook{next(_numbers)}.ipynb"
    nbformat.write(notebook, path)
    return path


class Jupyter:
    def __init__(self, folder, port, token, app):
        self.folder, self.url, self.token, self.app = (
            Path(folder),
            f"http://127.0.0.1:{port}",
            token,
            app,
        )


@contextmanager
def jupyter(folder, app="jupyterlab"):
    """JupyterLab, or with app="notebook", Notebook 7."""
    port, token = free_port(), secrets.token_hex(16)
    settings = Path(folder) / ".home/jupyter_config_dir/lab/user-settings"
    for plugin, values in {
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "docmanager-extension/plugin": {"autosave": False},
    }.items():
        path = settings / f"@jupyterlab/{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    arguments = [
        *(app, "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        *("--ServerApp.port_retries=0", f"--IdentityProvider.token={token}"),
        *("--expose-app-in-browser", "--LabApp.extension_manager=readonly"),
    ]
    with serving(arguments, folder, port):
        yield Jupyter(folder, port, token, app)


_RUN = """async (code) => {
  const kernel = window.jupyterapp.shell.currentWidget.sessionContext.session.kernel;
  const future = kernel.requestExecute({ code, store_history: false });
  let printed = "";
  future.onIOPub = ({ content }) => { if (content.name === "stdout") printed += content.text; };
  const { content } = await future.done;
  if (content.status !== "ok") throw new Error(`${content.ename}: ${content.evalue}`);
  return printed;
}"""
_READY = """() =>
  window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === "idle"
  && !document.getElementById("jupyterlab-splash")"""


class Notebook(Tab):
    """A notebook open in Jupyter, with its own kernel."""

    def __init__(self, browser, server, cells, **size):
        super().__init__(browser, **size)
        self.server = server
        self.path = cells if isinstance(cells, Path) else write_notebook(server.folder, cells)
        place = (
            f"lab/workspaces/w{next(_numbers)}/tree" if server.app == "jupyterlab" else "notebooks"
        )
        self.page.goto(f"{server.url}/{place}/{self.path.name}?token={server.token}")
        self.page.wait_for_function(_READY, timeout=90_000)

    def command(self, name, **arguments):
        self.page.evaluate(
            "async ([name, args]) => { await window.jupyterapp.commands.execute(name, args); }",
            [name, arguments],
        )

    def run_all(self):
        self.command("notebook:run-all-cells")
        failed = self.page.locator("[data-mime-type='application/vnd.jupyter.error']")
        assert not failed.count(), failed.all_inner_texts()

    def run_first_cell(self, source):
        self.page.evaluate(
            """(source) => {
              const notebook = window.jupyterapp.shell.currentWidget.content;
              notebook.activeCellIndex = 0;
              notebook.activeCell.model.sharedModel.setSource(source);
            }""",
            source,
        )
        self.command("notebook:run-cell")

    def run(self, code):
        """Run code in the kernel, and give what it printed."""
        return self.page.evaluate(_RUN, code)

    def start(self, code):
        """Run code in the kernel, and do not wait for it."""
        self.page.evaluate(f"(code) => void ({_RUN})(code)", code)

    def restart(self):
        self.page.evaluate(
            "() => window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()"
        )
        self.page.wait_for_function(_READY, timeout=90_000)

    def trust(self):
        self.page.evaluate("() => void window.jupyterapp.commands.execute('notebook:trust')")
        self.page.locator(".jp-Dialog .jp-mod-accept").click()

    def value(self, expression):
        """A Python literal from the kernel, once it has answered all that the page has to say."""
        for _ in range(2):
            self.run("pass")
            self.page.evaluate(
                "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done, 20)))"
            )
        return ast.literal_eval(self.run(f"print(repr({expression}))"))

    def cells(self):
        return self.page.evaluate(
            "() => window.jupyterapp.shell.currentWidget.model.toJSON().cells.map((cell) => "
            "cell.source)"
        )

    def theme(self, name):
        self.command("apputils:change-theme", theme=f"JupyterLab {name}")
        self.page.wait_for_selector(
            f"body[data-jp-theme-name='JupyterLab {name}']", state="attached"
        )
        self.page.wait_for_selector("#jupyterlab-splash", state="detached")

    def reload(self):
        self.command("docmanager:save")
        self.page.reload()
        self.page.wait_for_function(_READY, timeout=90_000)

    def close(self):
        self.page.evaluate("() => window.jupyterapp.serviceManager.sessions.shutdownAll()")
        self.context.close()


class Screen:
    """One explorer on a page, found as a screen reader would find its parts."""

    def __init__(self, page, nth=0):
        self.page, self.root = page, page.locator(".tw:has([data-plot], [role=tablist])").nth(nth)

    def drawn(self):
        expect(self.root).to_be_visible(timeout=60_000)
        expect(self.root.locator(".tw-area:not([data-drawn])")).to_have_count(0, timeout=60_000)
        return self

    def button(self, name):
        return self.root.get_by_role("button", name=name, exact=True)

    def choose(self, name, option):
        self.root.get_by_role("combobox", name=name, exact=True).select_option(option)

    def tick(self, name):
        return self.root.get_by_role("checkbox", name=name, exact=True)

    def fill(self, name, text):
        entry = self.root.get_by_role("textbox", name=name, exact=True)
        entry.fill(text)
        entry.press("Enter")

    def tab(self, name):
        self.root.get_by_role("tab", name=name, exact=True).click()
        return self.root.get_by_role("tabpanel")

    def table(self, name):
        return self.root.get_by_role("table", name=name, exact=True)

    def grid(self, name="Data"):
        return self.root.get_by_role("grid", name=name, exact=True)

    def cell(self, row, column, grid="Data"):
        title = f"{row} × {column}"
        return self.grid(grid).locator(
            f"[role=gridcell]:is([title={title!r}], [title^={title + ':'!r}])"
        )

    def lit(self, grid="Data"):
        return self.grid(grid).locator("[aria-selected=true]")

    def plot(self, kind):
        return self.root.locator(f"[data-plot={kind}] .tw-area").first

    def spot(self, kind, x, y):
        """A place in a plot, as fractions from its top left."""
        self.plot(kind).scroll_into_view_if_needed()
        box = self.plot(kind).bounding_box()
        return box["x"] + x * box["width"], box["y"] + y * box["height"]

    def brush(self, kind, start, end):
        self.page.mouse.move(*self.spot(kind, *start))
        self.page.mouse.down()
        self.page.mouse.move(*self.spot(kind, *end), steps=3)
        self.page.mouse.up()

    def paste(self, text):
        self.page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("Control+v")

    def download(self, name):
        with self.page.expect_download() as started:
            self.button(name).click()
        return Path(started.value.path()).read_bytes()
