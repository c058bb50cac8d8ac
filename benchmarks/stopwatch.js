// Times both contenders alike: from an input event until four canvases have been drawn again and
// the frame that shows them is out. Every redraw, ours or Vega's, begins by clearing its canvas.
(() => {
  let watch = null;
  const clear = CanvasRenderingContext2D.prototype.clearRect;
  CanvasRenderingContext2D.prototype.clearRect = function (...box) {
    if (watch?.start && this.canvas.matches(watch.selector)) {
      watch.drawn.add(this.canvas.closest("[data-plot], .vega-embed"));
      if (watch.drawn.size === 4) {
        const { start, done } = watch;
        watch = null;
        requestAnimationFrame(() => setTimeout(() => done((performance.now() - start) / 1000)));
      }
    }
    return clear.apply(this, box);
  };
  window.arm = (event, selector) => {
    window.elapsed = new Promise((done) => {
      const mine = { selector, done, drawn: new Set(), start: 0 };
      watch = mine;
      const begin = () => {
        mine.start = performance.now();
      };
      window.addEventListener(event, begin, { capture: true, once: true });
    });
  };
})();
