// Vega draws a plot's axes, rules and labels, and gives us its scales.
import { parse, type Runtime, type Spec, View } from "vega";
import { compile, type TopLevelSpec } from "vega-lite";
import { saveFile } from "../files";
import type { Size } from "../hooks";
import { extentOf, type Layer, type Row } from "./layers";

const CONFIG = {
  font: "system-ui, sans-serif",
  view: { stroke: null },
  axis: {
    labelFontSize: 10,
    titleFontSize: 11,
    titleFontWeight: "normal",
    titlePadding: 3,
    tickSize: 3,
  },
};
const compiled = new Map<string, Runtime>();

function vegaSpec(spec: string, more: object): Spec {
  const whole = { ...JSON.parse(spec), width: 200, height: 100, config: CONFIG, ...more };
  return compile(whole as TopLevelSpec).spec;
}

/** A spec as Vega runs it. The legend is left out, since we write one that takes less room. */
export function prepared(spec: string): Runtime {
  let runtime = compiled.get(spec);
  if (!runtime) {
    const autosize = { type: "fit", contains: "padding" };
    const vega = vegaSpec(spec, { autosize, padding: 0, background: null, aria: false });
    runtime = parse({ ...vega, legends: [] });
    if (compiled.size > 100) compiled.clear();
    compiled.set(spec, runtime);
  }
  return runtime;
}

function feed(view: View, rows: Row[][], [left, right, bottom, top]: number[]): void {
  for (const [k, records] of rows.entries()) view.data(`layer${k}`, records);
  view.data(
    "extent",
    left === undefined
      ? []
      : [
          { x: left, y: bottom },
          { x: right, y: top },
        ],
  );
}

/** Whether the old axes still fit, within their padding. Holding them keeps a plot steady. */
function stillFits(old: number[], now: number[]): boolean {
  const slack = (k: number) => 0.04 * (old[k | 1] - old[k & 2]);
  return old.length === now.length && now.every((end, k) => Math.abs(end - old[k]) <= slack(k));
}

/** The sign and order of magnitude of the ends of the y axis, and of its ticks' spacing. */
function digits([, , low, high]: number[]): string {
  const order = (value: number) => Math.floor(Math.log10(Math.abs(value)));
  return `${low < 0} ${Math.max(order(low), 0)} ${Math.max(order(high), 0)} ${order((high - low) / 3.5)}`;
}

export class Axes {
  private view?: View;
  private spec = "";
  private queue: Promise<unknown> = Promise.resolve();
  private turn = 0;
  private shown = "";
  private extent: number[] = [];

  constructor(private readonly el: HTMLElement) {}

  /** Draw, and put each of our layers in screen positions. False if a later call overtook this. */
  draw(spec: string, size: Size, layers: Layer[]): Promise<boolean> {
    const turn = ++this.turn;
    const drawn = this.queue.then(async () => {
      if (turn !== this.turn) return false;
      const view = this.viewOf(spec);
      const rows = layers.map((layer) => (layer.isOurs ? [] : layer.rows()));
      const [extent, shown] = [extentOf(layers), JSON.stringify([spec, size, rows])];
      if (shown !== this.shown || !stillFits(this.extent, extent)) {
        // Laying out again doubles the work, and is needed only if the labels may have changed width.
        if (shown !== this.shown || digits(extent) !== digits(this.extent)) {
          view.width(size.width).height(size.height).resize();
        }
        [this.shown, this.extent] = [shown, extent];
        feed(view, rows, extent);
        await view.runAsync();
      }
      const [x, y] = ["x", "y"].map((name, k) => {
        const scale = view.scale(name);
        const [[low, high], [start, end]] = [scale.domain(), scale.range()];
        const origin = view.origin()[k] + (high === low ? (start + end) / 2 : start);
        const slope = high === low ? 0 : (end - start) / (high - low);
        return (value: number) => origin + slope * (value - low);
      });
      for (const layer of layers) if (layer.isOurs) layer.project(x, y);
      return turn === this.turn;
    });
    this.queue = drawn.catch(() => {});
    return drawn;
  }

  close(): void {
    this.turn++;
    this.view?.finalize();
  }

  private viewOf(spec: string): View {
    if (this.view && spec === this.spec) return this.view;
    this.view?.finalize();
    this.spec = spec;
    this.view = new View(prepared(spec), { renderer: "svg", container: this.el });
    // Vega would otherwise put a second, unnamed graphic in the accessibility tree.
    this.el.removeAttribute("role");
    return this.view;
  }
}

/** Save the whole figure, dark on white, whatever the theme. */
export async function saveImage(
  format: "svg" | "png",
  name: string,
  spec: string,
  caption: string,
  layers: Layer[],
): Promise<void> {
  const title = { text: caption, fontSize: 11, fontWeight: "normal", anchor: "start", limit: 560 };
  const inked = spec.replaceAll('"color":"currentColor"', '"color":"#333"');
  const view = new View(parse(vegaSpec(inked, { width: 480, height: 320, title })), {
    renderer: "none",
  });
  feed(
    view,
    layers.map((layer) => layer.rows()),
    [],
  );
  if (format === "svg") saveFile(`${name}.svg`, await view.toSVG(), "image/svg+xml");
  else
    (await view.toCanvas(2)).toBlob(
      (image) => image && saveFile(`${name}.png`, image, "image/png"),
    );
  view.finalize();
}
