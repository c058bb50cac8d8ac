"""Install the committed tree from a wheel, an sdist and a git URL, and run the main job in each.

It happens outside the checkout, with no Node on the PATH.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
MAIN_JOB = """
import pathlib, tweda_widgets as tw
assert "site-packages" in tw.__file__
explorer = tw.explore(tw.datasets.load("soils"))
explorer.result.to_csv("soils.csv")
explorer.to_html("soils.html")
assert "Row T5 does not follow" in pathlib.Path("soils.html").read_text(encoding="utf-8")
assert (pathlib.Path(tw.__file__).parent / "static/LICENSES.txt").stat().st_size
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tools = folder / "tools"
        tools.mkdir()
        for tool in ("git", "sh", "uname"):
            (tools / tool).symlink_to(str(shutil.which(tool)))

        def run(*command: object) -> str:
            environment = os.environ | {"PATH": str(tools)}
            words = list(map(str, command))
            return subprocess.check_output(words, cwd=folder, env=environment, text=True)

        run("git", "clone", "--quiet", ROOT, "source")
        run(sys.executable, "-m", "build", "--outdir", "dist", "source")
        venv.create(folder / "venv", with_pip=True)
        python, tweda = folder / "venv/bin/python", folder / "venv/bin/tweda"
        (wheel,), (sdist,) = folder.glob("dist/*.whl"), folder.glob("dist/*.tar.gz")
        for k, package in enumerate([wheel, sdist, f"git+{ROOT.as_uri()}"]):
            run(python, "-m", "pip", "install", "--quiet", package)
            run(python, "-c", MAIN_JOB)
            assert "Row T5" in run(tweda, "report", "soils.csv")
            run(tweda, "demo", f"lessons{k}", "--no-lab")
            assert sorted(os.listdir(folder / f"lessons{k}")) == sorted(
                p.name for p in folder.glob("source/notebooks/*.ipynb")
            )
            run(python, "-m", "pip", "uninstall", "--quiet", "--yes", "tweda_widgets")
            print(f"Works from {('the wheel', 'the sdist', 'a git URL')[k]}.")


if __name__ == "__main__":
    main()
