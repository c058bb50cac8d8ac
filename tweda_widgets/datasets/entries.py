"""The catalog of the bundled data."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def entries() -> dict[str, dict[str, Any]]:
    return tomllib.loads(
        (files("tweda_widgets.datasets") / "catalog.toml").read_text(encoding="utf-8")
    )
