"""Run the tests against the oldest version of each dependency that pyproject.toml allows."""

import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDER = ROOT / ".venv-oldest"
# These two hosts give a widget a comm of their own, which ipywidgets 7 refuses.
NEED_IPYWIDGETS_8 = ("test_marimo", "test_shiny")


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["lab"]
    oldest = [requirement.replace(">=", "==") for requirement in declared]
    oldest.append("jupyterlab_widgets<2")  # The front end of ipywidgets 7.
    venv.create(FOLDER, with_pip=True)
    python = str(FOLDER / "bin/python")
    left_out = [f"--deselect=tests/browser/test_front_ends.py::{one}" for one in NEED_IPYWIDGETS_8]
    for arguments in (
        ["pip", "install", "--quiet", "--editable", ".[test]", *oldest],
        ["pytest", "--numprocesses=2", "--dist=loadfile", *left_out, *sys.argv[1:]],
    ):
        subprocess.run([python, "-m", *arguments], cwd=ROOT, check=True)


if __name__ == "__main__":
    main()
