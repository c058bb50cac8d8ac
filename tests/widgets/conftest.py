import json

import pytest


class Browser:
    """Stands where the page would: it sends an explorer messages, and reads what comes back."""

    def __init__(self, widget):
        self.widget, self.replies = widget, []
        widget.send = self.replies.append
        self.ask("charts")

    def ask(self, control, value=None, buffers=(), **more):
        """The error that a request gets, if any."""
        self.widget._handle_custom_msg(
            {"id": "x", "control": control, "value": value, **more}, list(buffers)
        )
        return self.replies[-1].get("error")

    def do(self, control, value=None, **more):
        assert self.ask(control, value, **more) is None
        return self.replies[-1]

    def nodes(self, kind):
        def walk(part):
            if isinstance(part, dict) and part.get("kind") == kind:
                yield part
            for child in (
                part.values() if isinstance(part, dict) else part if isinstance(part, list) else ()
            ):
                yield from walk(child)

        return list(walk(json.loads(self.widget._page)["nodes"]))

    @property
    def words(self):
        return " ".join(node["text"] for node in self.nodes("text"))


@pytest.fixture
def browser():
    return Browser
