"""Reading and running the lessons on MONANOVA and conjoint analysis."""

import json
import re
from functools import cache
from pathlib import Path

from tests.helpers import unwarned


@cache
def _cells(lesson):
    path = Path(__file__).parents[2] / "notebooks" / f"{lesson}.ipynb"
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


def words_of(lesson):
    return "".join("".join(cell["source"]) for cell in _cells(lesson))


def run(lesson):
    """The variables that its cells leave."""
    names = {}
    with unwarned():
        for cell in _cells(lesson):
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), names)
    return names


def controls_named(explorer):
    """Every short text on an explorer's page."""
    return set(re.findall(r'"([A-Z][\w ]*)"', explorer._page))
