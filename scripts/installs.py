"""Install the committed tree from a wheel, an sdist and a git URL, and run the main job in each.

Then try each optional engine and format, with only what the manual says to install for it. It all
happens outside the checkout, with no Node on the PATH.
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
assert "Row T5" in pathlib.Path("soils.html").read_text(encoding="utf-8")
assert (pathlib.Path(tw.__file__).parent / "static/LICENSES.txt").stat().st_size
"""
_FIT = "tw.Anova(data, 'time', ['poison', 'treat'])"
_CHECK = f"""
import pandas as pd, tweda_widgets as tw
poisons = tw.datasets.load("poisons")
poisons.to_csv("poisons.csv", index=False)
{{}}
assert abs({_FIT}.table().loc["poison", "F"] - 23.2217) < 1e-3
tw.explore({_FIT})
"""
OPTIONAL = {
    "duckdb": "import duckdb; data = duckdb.read_csv('poisons.csv')",
    "polars": "import polars; data = polars.scan_csv('poisons.csv')",
    "pyreadstat": "import pyreadstat; pyreadstat.write_sav(poisons, data := 'poisons.sav')",
    "pyarrow": "poisons.to_parquet(data := 'poisons.parquet')",
    "dask[dataframe] narwhals-dask": "import dask.dataframe as d; data = d.read_csv('poisons.csv')",
}
"""By what is installed. Each is taken out again before the next."""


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
        run(python, "-m", "pip", "install", "--quiet", wheel)
        run(python, "-c", _CHECK.format("poisons.to_stata(data := 'poisons.dta')"))
        plain = set(run(python, "-m", "pip", "freeze").splitlines())
        for packages, job in OPTIONAL.items():
            run(python, "-m", "pip", "install", "--quiet", *packages.split())
            run(python, "-c", _CHECK.format(job))
            added = set(run(python, "-m", "pip", "freeze").splitlines()) - plain
            names = [line.partition("==")[0] for line in added]
            run(python, "-m", "pip", "uninstall", "--quiet", "--yes", *names)
            print(f"Works with only {packages} added.")


if __name__ == "__main__":
    main()
