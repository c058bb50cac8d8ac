"""A widget that shows a page and answers its controls."""

import json
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import anywidget
import traitlets
from threadpoolctl import ThreadpoolController

from ..errors import TwedaError, TwedaWarning
from .assets import built, shared_assets
from .page import Handler, Node, Page, Reply, box, expect, row


class Panel(anywidget.AnyWidget):
    """State goes to the browser as traits, so it survives a reload and is saved with a notebook.

    Requests come back as messages, which unlike trait changes cannot be lost during a cell's await.
    """

    _assets = anywidget.WidgetTrait().tag(sync=True)
    _child = anywidget.WidgetTrait().tag(sync=True)
    _page = traitlets.Unicode("").tag(sync=True)
    _columns: Any = traitlets.List().tag(sync=True)
    _specs = traitlets.Unicode("[]").tag(sync=True)

    def __init__(self) -> None:
        self._esm = built("loader.js").decode()
        self._handlers: dict[str, Handler] = {}
        self._revision = 0
        self._epoch = 0
        """Counts changes of what the items, rows and columns in a message would refer to."""
        self._gesture: Any = None
        self._holding = True
        self._stale = False
        self._with_charts = "altair" in sys.modules
        super().__init__(_assets=shared_assets())
        self.on_msg(self._receive)

    def _view(self, page: Page) -> Sequence[Node]:
        raise NotImplementedError

    def _beside_view(self) -> dict[str, Any]:
        """More fields of the page."""
        return {}

    def _open(self) -> None:
        """Draw the first page. A subclass calls this once it is ready."""
        self._holding = False
        self._refresh()

    def _state(self, page: Page) -> dict[str, Any]:
        nodes = [node for node in self._view(page) if node]
        content = {"nodes": nodes, "lists": list(page.lists), "live": page.live}
        content |= {"revision": self._revision, "epoch": self._epoch, **self._beside_view()}
        return {
            "_page": json.dumps(content, separators=(",", ":"), allow_nan=False),
            "_columns": list(page.columns),
            "_specs": f"[{','.join(page.specs)}]",
        }

    def _refresh(self, _change: Any = None) -> None:
        self._stale = self._holding
        if self._holding:
            return
        page = Page(with_charts=self._with_charts)
        self._revision += 1
        with _interactive():
            state = self._state(page)
        self._handlers = page.handlers
        with self.hold_sync():
            for name, value in state.items():
                setattr(self, name, value)

    @contextmanager
    def _one_refresh(self) -> Iterator[None]:
        """Draw once, after all the changes made inside."""
        holding, self._holding = self._holding, True
        try:
            yield
        finally:
            self._holding = holding
            if self._stale:
                self._refresh()

    def _show_child(self, child: "Panel | None") -> None:
        """Show another panel inside this one, in place of any before it."""
        old, self._child = self._child, child
        self._refresh()
        if old is not None:
            old.close()

    def _child_node(self, page: Page, *, closable: bool) -> Node:
        if self._child is None or self._child.comm is None or not page.live:
            return None
        child = {"kind": "child", "name": f"anywidget:{self._child.model_id}", "reveal": closable}
        close = page.button("Close the linked explorer", lambda: self._show_child(None))
        return box("stack", row(close), child) if closable else child

    def _load_charts(self, *_: Any) -> None:
        with suppress(ValueError, AttributeError):
            _shell().events.unregister("post_run_cell", self._load_charts)
        if not self._with_charts and self.comm is not None:
            self._with_charts = True
            self._refresh()

    def _receive(self, _widget: Any, message: Any, buffers: Any) -> None:
        if not isinstance(message, dict):
            return
        answer: dict[str, Any] = {}
        try:
            reply = self._answer(message, buffers)
            answer = vars(reply) if isinstance(reply, Reply) else {}
        except TwedaError as error:
            answer = {"error": str(error)}
        except Exception as error:
            answer = {"error": f"That did not work ({type(error).__name__}: {error})."}
            self.log.exception("tweda_widgets could not answer a request")
        finally:
            self._gesture = None
        self.send({**answer, "id": message.get("id"), "revision": self._revision})

    def _answer(self, message: dict[str, Any], buffers: Any) -> Any:
        name, value = expect(message.get("control"), str), message.get("value")
        if name == "charts":
            return self._load_charts()
        if name not in self._handlers or message.get("epoch", self._epoch) != self._epoch:
            if name == "Tick":
                return None
            raise TwedaError("The view changed before that arrived, so it was not done. Try again.")
        self._gesture = message.get("gesture") or object()
        with _interactive(), self._one_refresh():
            return self._handlers[name]((value, bytes(buffers[0])) if buffers else value)

    def set_state(self, sync_data: Any) -> None:
        """The browser sets no trait."""

    def _repr_mimebundle_(self, **options: Any) -> Any:
        self._assets = shared_assets()
        if not self._with_charts and _shell() is not None:
            # The tables paint while Altair is imported, once this cell has shown them.
            _shell().events.register("post_run_cell", self._load_charts)
        return super()._repr_mimebundle_(**options)

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            self.on_msg(self._receive, remove=True)
            self._handlers = {}
            self.layout.close()
            if self._child is not None:
                self._child.close()
        super().close()


@contextmanager
def _interactive() -> Iterator[None]:
    """A guess shows among the notes, where a warning would go unseen. And linear algebra keeps to
    one thread, since its idle helpers spin on the cores that the browser needs for drawing.
    """
    with warnings.catch_warnings(), _thread_pools().limit(limits=1, user_api="blas"):
        warnings.simplefilter("ignore", TwedaWarning)
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
