"""The least that an edit can cost: a bare widget that gets 51 kB back and fills four canvases."""

import anywidget
import numpy as np
import traitlets

_MODULE = """
function render({ model, el }) {
  el.innerHTML = '<input class="floor-entry"><br>' +
    '<span data-plot><canvas class="floor" width="240" height="200"></canvas></span>'.repeat(4);
  const entry = el.querySelector("input");
  entry.onkeydown = ({ key }) => { if (key === "Enter") model.send(entry.value); };
  function draw() {
    const { buffer, byteOffset, byteLength } = model.get("places");
    const places = new Float32Array(buffer.slice(byteOffset, byteOffset + byteLength));
    el.querySelectorAll("canvas").forEach((canvas, plot) => {
      const pen = canvas.getContext("2d");
      pen.clearRect(0, 0, 240, 200);
      for (let k = 3200 * plot; k < 3200 * (plot + 1); k += 2)
        pen.fillRect(240 * places[k], 200 * places[k + 1], 3, 3);
    });
  }
  model.on("change:places", draw);
  draw();
}
export default { render };
"""


class Floor(anywidget.AnyWidget):
    _esm = _MODULE
    places = traitlets.Bytes().tag(sync=True)

    def __init__(self) -> None:
        super().__init__(places=_places(0))
        self.on_msg(lambda _, typed, __: setattr(self, "places", _places(int(typed))))


def _places(seed: int) -> bytes:
    return np.random.default_rng(seed).random(4 * 1600 * 2, dtype=np.float32).tobytes()
