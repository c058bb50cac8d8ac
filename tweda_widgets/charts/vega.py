"""Figures as Altair charts. The only module that imports Altair.

Fields have fixed names and users' text travels only as data, so it can never become an expression.
"""

import json
import re
import zlib
from dataclasses import dataclass, is_dataclass, replace
from functools import lru_cache
from typing import Any

import altair as alt
import numpy as np
from altair.utils.schemapi import debug_mode

from .figure import Axis, Coded, Figure, Labels, Layer, Lines, Points, Rule, Segments
from .palette import GROUP_COLOURS, LINE, POINT, RULE

_SIDES: dict[str, dict[str, Any]] = {
    "above": {"dy": -10},
    "below": {"dy": 12},
    "left": {"dx": -7, "align": "right"},
    "right": {"dx": 7, "align": "left"},
    "on": {},
}


@dataclass(frozen=True)
class _Mark:
    """A layer without its data."""

    kind: type[Layer]
    style: str
    grouped: bool

    @classmethod
    def of(cls, layer: Layer) -> "_Mark":
        match layer:
            case Points():
                style = "letters" if layer.letters else "hollow" if layer.hollow else "solid"
            case Lines():
                style = layer.style
            case Labels():
                style = layer.side
            case Rule():
                style = layer.axis
            case Segments():
                style = "solid"
        return cls(type(layer), style, getattr(layer, "group", None) is not None)


@dataclass(frozen=True)
class _Template:
    """A figure without its data. It stays the same from one edit to the next."""

    x: Axis
    y: Axis
    marks: tuple[_Mark, ...]
    groups: tuple[str, ...]
    legend: str | None

    @classmethod
    def of(cls, figure: Figure) -> "_Template":
        marks = tuple(map(_Mark.of, figure.layers))
        return cls(figure.x, figure.y, marks, figure.groups, figure.legend)


@debug_mode(False)  # It would check each record against the schema.
def chart(figure: Figure) -> alt.LayerChart:
    """The figure with its data in it."""
    figure = _inert(figure)
    data = [alt.InlineData(values=_records(layer, figure)) for layer in figure.layers]
    title = alt.Title(figure.caption, fontSize=11, fontWeight="normal", anchor="start", limit=560)
    whole = _layered(_Template.of(figure), data, ink="#444").properties(width=440, height=300)
    return whole.properties(title=title) if figure.caption else whole


def _inert(part: Any) -> Any:
    """Altair writes a chart into a script element as it is, so a label could close that element.

    An invisible joiner after the "<" prevents this, and the label looks the same.
    """
    if isinstance(part, str):
        return re.sub("<(?=[/!])", "<\u2060", part)
    if isinstance(part, list | tuple):
        return tuple(map(_inert, part))
    if is_dataclass(part) and not isinstance(part, type):
        return replace(part, **{name: _inert(value) for name, value in vars(part).items()})
    return part


def specification(figure: Figure) -> str:
    """The same chart as Vega-Lite JSON over data named layer0, layer1, ... and `extent`.

    An explorer draws points itself and gives Vega only their corners, as `extent`.
    """
    return _specification(_Template.of(figure))


@lru_cache(maxsize=256)
@debug_mode(False)  # Checking against the schema takes longer than drawing. The tests do it.
def _specification(template: _Template) -> str:
    data = [alt.NamedData(name=f"layer{k}") for k in range(len(template.marks))]
    unseen = {"type": "point", "opacity": 0, "aria": False}
    extent = _chart(alt.NamedData(name="extent"), unseen, _positions(template))
    layered = _layered(template, data, "currentColor", extent)
    spec = layered.to_dict(validate=False, context={"top_level": False, "pre_transform": False})
    return json.dumps(spec, separators=(",", ":"))


def _layered(template: _Template, data: list[Any], ink: str, *more: alt.Chart) -> alt.LayerChart:
    layers = [_layer(template, *pair, ink) for pair in zip(template.marks, data, strict=True)]
    lists = {template.x.levels, template.y.levels} - {None}
    params = [
        alt.VariableParameter(name=_name(texts), value=list(texts)) for texts in lists if texts
    ]
    return alt.LayerChart(layer=[*layers, *more], **({"params": params} if params else {}))  # type: ignore[arg-type]


def _layer(template: _Template, mark: _Mark, data: Any, ink: str) -> alt.Chart:
    encoding = _positions(template)
    look: dict[str, Any]
    if mark.kind is Points:
        look = {"type": "point", "filled": mark.style != "hollow", "size": 40, "color": POINT}
        if mark.style == "letters":
            look = {"type": "text", "fontWeight": "bold", "color": POINT}
            encoding["text"] = {"field": "text", "type": "nominal"}
        encoding["tooltip"] = [{"field": "name", "type": "nominal", "title": "Point"}] + [
            {"field": field, "type": "quantitative", "title": axis.title or field, "format": ".4~g"}
            for field, axis in (("x", template.x), ("y", template.y))
            if axis.levels is None and not axis.hidden
        ]
    elif mark.kind is Lines:
        look = {"type": "line", "color": LINE, "strokeWidth": 2, "clip": True}
        if mark.style != "solid":
            faint = {"strokeWidth": 1, "opacity": 0.35, "color": RULE}
            look |= faint if mark.style == "faint" else {"strokeDash": [5, 3], "strokeWidth": 1.5}
        encoding["detail"] = {"field": "series", "type": "nominal"}
        encoding["order"] = {"field": "order", "type": "quantitative"}
    elif mark.kind is Segments:
        look = {"type": "rule", "color": RULE, "strokeWidth": 1.5}
        encoding |= {"x2": {"field": "x2"}, "y2": {"field": "y2"}}
    elif mark.kind is Labels:
        look = {"type": "text", "color": ink, "limit": 160, **_SIDES[mark.style]}
        encoding["text"] = {"field": "text", "type": "nominal"}
    else:
        look = {"type": "rule", "color": RULE, "strokeDash": [3, 3]}
        encoding = {mark.style: encoding[mark.style]}
    if mark.grouped:
        colours = [GROUP_COLOURS[k % len(GROUP_COLOURS)] for k in range(len(template.groups))]
        legend = {"title": template.legend or None, "symbolOpacity": 1, "symbolLimit": 10}
        encoding["color"] = {
            "field": "group",
            "type": "nominal",
            "scale": {"domain": list(template.groups), "range": colours},
            "legend": None if template.legend is None else legend,
        }
    return _chart(data, look, encoding)


def _chart(data: Any, look: dict[str, Any], encoding: dict[str, Any]) -> alt.Chart:
    return alt.Chart(data, mark=look, encoding=alt.FacetedEncoding(**encoding))  # type: ignore[arg-type]


def _positions(template: _Template) -> dict[str, Any]:
    return {"x": _position("x", template.x), "y": _position("y", template.y)}


def _position(field: str, axis: Axis) -> dict[str, Any]:
    scale: dict[str, Any] = {"zero": axis.zero, "nice": False, "padding": 12}
    guide: dict[str, Any] = {"title": axis.title or None, "tickCount": 5, "labelOverlap": True}
    guide["labelSeparation"] = 3 if field == "x" else 0
    if axis.levels is not None:
        scale |= {"domain": [-0.5, len(axis.levels) - 0.5], "padding": 0}
        guide |= {
            "values": list(range(len(axis.levels))),
            "tickCount": len(axis.levels),
            "labelExpr": f"{_name(axis.levels)}[datum.value]",
            "labelLimit": 110,
            "labelFlush": False,
            "labelOverlap": field == "x" or len(axis.levels) > 15,
            "grid": False,
        }
        if field == "x" and sum(len(level) + 2 for level in axis.levels) > 32:
            guide |= {"labelAngle": -40, "labelLimit": 70, "labelOverlap": len(axis.levels) > 16}
    elif axis.whole:
        guide |= {"tickMinStep": 1, "format": "d"}
    else:
        is_extreme = "datum.value && (abs(datum.value) < 1e-4 || abs(datum.value) >= 1e7)"
        guide["labelExpr"] = f"{is_extreme} ? format(datum.value, '.11~e') : datum.label"
    if axis.domain:
        scale["domain"] = list(axis.domain)
    if axis.reverse:
        scale["reverse"] = True
    return {
        "field": field,
        "type": "quantitative",
        "scale": scale,
        "axis": None if axis.hidden else guide,
    }


def _name(texts: tuple[str, ...]) -> str:
    """A parameter's name. Charts with different levels can then stand side by side."""
    return f"levels_{zlib.crc32(json.dumps(texts).encode()):08x}"


def _records(layer: Layer, figure: Figure) -> list[dict[str, Any]]:
    if isinstance(layer, Rule):
        return [{layer.axis: layer.at}] if np.isfinite(layer.at) else []
    n = len(layer.x)
    columns: dict[str, Any] = {"x": layer.x, "y": layer.y}
    if isinstance(layer, Segments):
        columns |= {"x2": layer.x2, "y2": layer.y2}
    drawn = np.isfinite(list(columns.values())).all(axis=0)
    if isinstance(layer, Points):
        names = zip(*map(_expanded, layer.names), strict=True)
        columns["name"] = [", ".join(parts) for parts in names] or [""] * n
        if layer.letters:
            columns["text"] = _expanded(layer.letters)
    elif isinstance(layer, Lines):
        series = np.zeros(n, int) if layer.series is None else layer.series
        columns |= {"series": series, "order": np.arange(n)}
    if isinstance(layer, Labels):
        columns["text"] = _expanded(layer.texts)
    elif layer.group is not None:
        columns["group"] = _expanded(Coded(np.broadcast_to(layer.group, n), figure.groups))
    lists = [np.asarray(values, dtype=object)[drawn].tolist() for values in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _expanded(coded: Coded) -> list[str]:
    return [coded.texts[code] for code in coded.codes]
