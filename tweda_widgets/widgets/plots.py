"""Figures as the browser receives them."""

from typing import Any

import numpy as np

from ..charts.figure import Coded, Figure, Labels, Layer, Lines, Points, Rule, Segments
from ..charts.palette import GROUP_COLOURS, LINE, POINT, RULE
from .page import Node, Page


def plot_node(page: Page, kind: str, title: str, figure: Figure) -> Node:
    spec = None
    if page.with_charts:
        from ..charts.vega import specification  # Altair is slow to import.

        spec = page.specs.setdefault(specification(figure), len(page.specs))
    return {
        "kind": "plot",
        "plot": kind,
        "title": title,
        "caption": figure.caption.strip(),
        "spec": spec,
        "axes": [
            None if a.levels is not None or a.hidden else a.title for a in (figure.x, figure.y)
        ],
        "groups": page.texts(figure.groups),
        "legend": figure.legend,
        "palette": GROUP_COLOURS,
        "layers": [_layer(page, layer) for layer in figure.layers],
    }


def _layer(page: Page, layer: Layer) -> dict[str, Any]:
    def coded(texts: Coded) -> list[Any]:
        return [page.column(texts.codes), page.texts(texts.texts)]

    if isinstance(layer, Rule):
        return {"mark": "rule", layer.axis: page.column(np.array([layer.at], dtype=float))}
    places = ("x", "y", "x2", "y2") if isinstance(layer, Segments) else ("x", "y")
    node: dict[str, Any] = {name: page.column(getattr(layer, name), exact=False) for name in places}
    if isinstance(layer, Labels):
        return node | {"mark": "labels", "text": coded(layer.texts)}
    if layer.group is not None:
        node["group"] = page.column(np.broadcast_to(layer.group, len(layer.x)))
    if isinstance(layer, Segments):
        return node | {"mark": "segments"}
    if layer.link:
        node["link"] = [page.column(layer.link.first), layer.link.stride, layer.link.count]
    if isinstance(layer, Points):
        node |= {"mark": "points", "colour": POINT, "hollow": layer.hollow}
        node["names"] = [coded(part) for part in layer.names]
        return node | ({"text": coded(layer.letters)} if layer.letters else {})
    assert isinstance(layer, Lines)
    faint = layer.style == "faint"
    node |= {"mark": "lines", "colour": RULE if faint else LINE, "style": layer.style}
    return node | ({} if layer.series is None else {"series": page.column(layer.series)})
