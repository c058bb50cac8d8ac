"""The browser's code. One widget holds it for a whole kernel, so a notebook stores it once."""

from functools import cache
from importlib.resources import files

import anywidget
import traitlets

from ..errors import TwedaError


@cache
def built(name: str) -> bytes:
    """A file that the install builds from js/."""
    try:
        return (files("tweda_widgets") / "static" / name).read_bytes()
    except FileNotFoundError:
        raise TwedaError(
            "The explorers' JavaScript has not been built. Install the package with pip, "
            "or run `npm ci && npm run build` in the checkout."
        ) from None


class Assets(anywidget.AnyWidget):
    _esm = "export default { render() {} };"
    bundle = traitlets.Bytes().tag(sync=True)
    """The module, gzipped."""


_current: list[Assets] = []


def shared_assets() -> Assets:
    """The kernel's asset widget, made again if it has been closed."""
    if not _current or _current[0].comm is None:
        _current[:] = [Assets(bundle=built("bundle.js.gz"))]
    return _current[0]
