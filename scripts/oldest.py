"""Run the tests against the oldest version of each dependency that pyproject.toml allows."""

import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDER = ROOT / ".venv-oldest"


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["lab"]
    oldest = [requirement.replace(">=", "==") for requirement in declared]
    venv.create(FOLDER, with_pip=True)
    python = str(FOLDER / "bin/python")
    for arguments in (
        ["pip", "install", "--quiet", "--editable", ".[test]", *oldest],
        ["pytest", *sys.argv[1:]],
    ):
        subprocess.run([python, "-m", *arguments], cwd=ROOT, check=True)


if __name__ == "__main__":
    main()
