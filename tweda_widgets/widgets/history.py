"""Undo and redo. Results cannot change, so a step need only remember the state before it."""

from typing import Any

State = dict[str, Any]


class History:
    TRAVEL = object()
    """The gesture of undoing or redoing, which is not itself a step."""

    def __init__(self, first: State) -> None:
        self.first = self._now = first
        self.past: list[State] = []
        self.future: list[State] = []
        self._gesture: Any = None

    def record(self, state: State, gesture: Any) -> None:
        """Changes with the same gesture, such as one drag of a slider, make one step."""
        if gesture is not self.TRAVEL:
            if gesture is None or gesture != self._gesture:
                self.past.append(self._now)
            self.future.clear()
        self._now, self._gesture = state, gesture

    def back(self) -> State:
        return self._travel(self.past, self.future)

    def forward(self) -> State:
        return self._travel(self.future, self.past)

    def _travel(self, source: list[State], sink: list[State]) -> State:
        if source:
            sink.append(self._now)
            self._now = source.pop()
        return self._now
