// Times every contender alike: from an input event until all four plots have begun to draw again
// and the frame that shows them is out. A canvas begins by being cleared, an SVG by changing.
// The floor's one slider counts once it is in the page.
(() => {
  let watch = null;
  function saw(surface) {
    if (!watch?.start || !surface?.matches(watch.selector)) return;
    watch.drawn.add(surface.closest("[data-plot], .vega-embed, .widget-slider"));
    if (watch.drawn.size < watch.count) return;
    const { start, done } = watch;
    watch = null;
    requestAnimationFrame(() => setTimeout(() => done((performance.now() - start) / 1000)));
  }

  const clear = CanvasRenderingContext2D.prototype.clearRect;
  CanvasRenderingContext2D.prototype.clearRect = function (...box) {
    saw(this.canvas);
    return clear.apply(this, box);
  };
  new MutationObserver((changes) => {
    const points = new Set(changes.map(({ target }) => target.closest?.("g.mark-symbol")));
    for (const group of points) saw(group?.closest("svg"));
    if (watch?.count === 1) saw(document.querySelector(watch.selector));
  }).observe(document.body, { subtree: true, childList: true, attributeFilter: ["fill"] });

  window.arm = (event, selector, count) => {
    window.elapsed = new Promise((done) => {
      const mine = { selector, count, done, drawn: new Set(), start: 0 };
      watch = mine;
      const begin = () => {
        mine.start = performance.now();
      };
      window.addEventListener(event, begin, { capture: true, once: true });
    });
  };
})();
