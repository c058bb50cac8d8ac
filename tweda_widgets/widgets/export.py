"""An explorer as one HTML file that needs no kernel and no network."""

import base64
import json
from html import escape
from typing import Any

from .assets import built

_DOCUMENT = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{title}</title>
<link rel="icon" href="data:,">
</head>
<body style="background: Canvas; max-width: 1400px; margin: 0 auto; padding: 12px">
<main id="explorer"><noscript>{fallback}</noscript></main>
<script type="application/json" id="state">{state}</script>
<script type="module">{script}</script>
<!-- {licences} -->
</body>
</html>
"""


def standalone(title: str, state: dict[str, Any], fallback: str) -> str:
    def packed(content: bytes) -> str:
        return base64.b64encode(content).decode()

    columns = [packed(column) for column in state["_columns"]]
    whole = state | {"_columns": columns, "bundle": packed(built("bundle.js.gz"))}
    return _DOCUMENT.format(
        title=escape(title),
        fallback=fallback,
        # With no "<" left, no label can close the script element.
        state=json.dumps(whole).replace("<", "\\u003c"),
        script=built("standalone.js").decode(),
        licences=built("LICENSES.txt").decode().replace("--", "––"),
    )
