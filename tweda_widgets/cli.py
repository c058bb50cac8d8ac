"""The `tweda` command."""

import argparse
import importlib.util
import json
import os
import subprocess
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from . import __version__
from .errors import TwedaError, TwedaWarning

_HERE = Path(__file__).parent


def lessons() -> list[Path]:
    """In a wheel they are inside the package, and in a checkout beside it."""
    return sorted(_HERE.glob("lessons/*.ipynb")) or sorted(_HERE.parent.glob("notebooks/*.ipynb"))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tweda", description="Explore two-way tables and factorial experiments."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    more = "Any other option, such as --port=8899, goes to JupyterLab."
    demo = commands.add_parser(
        "demo", help="copy the lessons to a folder, and open JupyterLab", epilog=more
    )
    demo.add_argument("folder", nargs="?", type=Path, default=Path("tweda-lessons"))
    opening = commands.add_parser(
        "open", help="write a notebook that explores a file, and open it", epilog=more
    )
    opening.add_argument("file", type=Path)
    for command in (demo, opening):
        command.add_argument("--no-lab", action="store_true", help="only write the notebooks")
    report = commands.add_parser("report", help="print the analysis of a file")
    report.add_argument("file", type=Path)
    report.add_argument("--monanova", action="store_true", help="run MONANOVA, whatever the file")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    asked, for_lab = parser.parse_known_args(arguments)
    if for_lab and asked.command == "report":
        parser.error(f"unrecognized arguments: {' '.join(for_lab)}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TwedaWarning)  # Each is among the notes.
            if asked.command == "report":
                _print(_report(asked.file, asked.monanova))
                return 0
            notebook = (
                _copy_lessons(asked.folder)
                if asked.command == "demo"
                else _write_notebook(asked.file)
            )
        return 0 if asked.no_lab else _open_lab(notebook, for_lab)
    except (TwedaError, OSError) as error:
        print(f"tweda: {error}", file=sys.stderr)
        return 1


def _print(text: str) -> None:
    """Even where the terminal's code page lacks × or λ."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))


def _copy_lessons(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for lesson in lessons():
        copy = folder / lesson.name
        if not copy.exists():
            copy.write_bytes(lesson.read_bytes())
        elif copy.read_bytes() != lesson.read_bytes():
            print(f"Kept your {copy}. Delete it to get a fresh copy.")
    print(f"The lessons are in {folder}.")
    return folder / lessons()[0].name


def _write_notebook(file: Path) -> Path:
    """Beside the file. One that is already there is opened as it is."""
    from .io.options import Reading
    from .stats.choosing import for_any_data

    calls = for_any_data(file, Reading())._recipe.calls
    notebook = file.with_name(f"{file.name}.ipynb")
    if notebook.exists():
        print(f"Kept your {notebook}. Delete it to get a fresh one.")
        return notebook
    source = (
        "import tweda_widgets as tw\n\nexplorer = "
        f"tw.explore({calls[0].source(repr(file.name))})\nexplorer"
    )
    cell: dict[str, object] = {
        "cell_type": "code",
        "id": "explore",
        "metadata": {},
        "execution_count": None,
        "outputs": [],
        "source": source,
    }
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    content = {
        "cells": [cell],
        "metadata": {"kernelspec": kernel},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    notebook.write_text(json.dumps(content, indent=1), encoding="utf-8")
    print(f"Wrote {notebook}. Press Shift+Enter in its cell to see the explorer.")
    return notebook


def _open_lab(notebook: Path, options: list[str]) -> int:
    if importlib.util.find_spec("jupyterlab") is None:
        raise TwedaError(
            "JupyterLab is not installed. Run `pip install jupyterlab`, then try again."
        )
    as_root = ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [sys.executable, "-m", "jupyterlab", str(notebook.resolve()), *as_root, *options]
    sys.stdout.flush()
    if os.name == "nt":
        return subprocess.call(command, cwd=notebook.parent)
    os.chdir(notebook.parent)
    os.execv(sys.executable, command)  # so that Ctrl+C and signals go straight to JupyterLab


def _report(file: Path, monanova: bool) -> str:
    from .io.options import Reading
    from .stats.choosing import for_any_data
    from .stats.formats import table_as_text, text_table
    from .stats.monanova import Monanova
    from .stats.twoway import TwoWay
    from .stats.twoway.findings import findings

    result = Monanova(file) if monanova else for_any_data(file, Reading())
    if isinstance(result, Monanova):
        return result.report()
    if not isinstance(result, TwoWay):
        return repr(result)
    tables = result._tables() | {
        "Effects": result.estimates(),
        "Residuals": result.residuals,
        "Residual symbols": result.symbols(),
        **result.decompose()._tables(),
        "Tests for unequal variance": result.variance_tests(),
    }
    parts = [
        f"{name}\n{table_as_text(text_table(frame, 200, 40))}" for name, frame in tables.items()
    ]
    said = [finding.text for finding in findings(result)]
    return "\n\n".join(
        [result._title(), *said, *parts, repr(result.transformation_test()), *result.notes]
    )
