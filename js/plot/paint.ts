// Points and lines on a canvas. One canvas holds them all, and another the selected ones.
import type { Size } from "../hooks";
import type { Layer } from "./layers";

/** Above this many, points are small squares. */
const CROWD = 1000;

type Pen = CanvasRenderingContext2D;
/** The selection, and the colour that rings a selected point. */
type Highlight = { mask: Uint8Array; ink: string };

export function paint(
  canvas: HTMLCanvasElement,
  size: Size,
  layers: Layer[],
  highlight?: Highlight,
): void {
  const ratio = devicePixelRatio;
  const [width, height] = [Math.round(size.width * ratio), Math.round(size.height * ratio)];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d", { willReadFrequently: true }) as Pen;
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, size.width, size.height);
  for (const layer of layers) {
    const wanted = (k: number) =>
      Number.isFinite(layer.px[k] + layer.py[k]) &&
      (!highlight || layer.isSelected(k, highlight.mask));
    pen.save();
    if (layer.node.mark === "lines") lines(pen, layer, wanted, highlight);
    else if (layer.length > CROWD) crowd(pen, layer, wanted, highlight);
    else points(pen, layer, wanted, highlight);
    pen.restore();
  }
}

function lines(
  pen: Pen,
  layer: Layer,
  wanted: (k: number) => boolean,
  highlight?: Highlight,
): void {
  const { px, py, series } = layer;
  const faint = layer.node.style === "faint" && !highlight;
  pen.lineWidth = faint ? 1 : 1.75;
  if (layer.node.style === "dashed") pen.setLineDash([5, 3]);
  pen.globalAlpha = faint ? Math.max(0.08, Math.min(0.4, 4 / Math.sqrt(layer.length))) : 1;
  for (let k = 0; k < layer.length; ) {
    const line = series?.[k];
    pen.strokeStyle = highlight && layer.node.style === "faint" ? highlight.ink : layer.colour(k);
    pen.beginPath();
    for (let joined = false; k < layer.length && series?.[k] === line; k++) {
      const drawn = wanted(k);
      if (drawn) pen[joined ? "lineTo" : "moveTo"](px[k], py[k]);
      joined = drawn;
    }
    pen.stroke();
  }
}

function points(
  pen: Pen,
  layer: Layer,
  wanted: (k: number) => boolean,
  highlight?: Highlight,
): void {
  const { px, py, text } = layer;
  const radius = text ? 8 : (layer.length > 150 ? 2.25 : 3.5) + (highlight ? 0.75 : 0);
  pen.font = "bold 12px system-ui, sans-serif";
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  pen.lineWidth = 1.5;
  pen.globalAlpha = highlight || text || layer.node.hollow ? 1 : 0.8;
  for (let k = 0; k < layer.length; k++) {
    if (!wanted(k)) continue;
    pen.fillStyle = text && highlight ? highlight.ink : layer.colour(k);
    pen.strokeStyle = highlight?.ink ?? layer.colour(k);
    pen.beginPath();
    pen.arc(px[k], py[k], radius, 0, 2 * Math.PI);
    if (text) pen.fillText(text(k), px[k], py[k] + 0.5);
    else if (!layer.node.hollow) pen.fill();
    if (highlight || layer.node.hollow) pen.stroke();
  }
}

/** Written straight to pixels, which is many times faster than a rectangle for each. */
function crowd(
  pen: Pen,
  layer: Layer,
  wanted: (k: number) => boolean,
  highlight?: Highlight,
): void {
  const { width, height } = pen.canvas;
  const ratio = devicePixelRatio;
  const side = Math.round((layer.length > 10 * CROWD ? 2 : 3) * ratio);
  const image = pen.getImageData(0, 0, width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const opacity = highlight ? 255 : 130;
  let [colour, packed] = ["", 0];
  for (let k = 0; k < layer.length; k++) {
    if (!wanted(k)) continue;
    const next = highlight?.ink ?? layer.colour(k);
    if (next !== colour) [colour, packed] = [next, littleEndian(next)];
    const left = Math.max(0, Math.min(Math.round(layer.px[k] * ratio - side / 2), width - side));
    const top = Math.max(0, Math.min(Math.round(layer.py[k] * ratio - side / 2), height - side));
    for (let y = top; y < top + side; y++) {
      for (let at = y * width + left, end = at + side; at < end; at++) {
        const under = pixels[at] >>> 24;
        pixels[at] = packed | ((under + ((255 - under) * opacity) / 255) << 24);
      }
    }
  }
  pen.putImageData(image, 0, 0);
}

/** "#rrggbb" as the low three bytes of a pixel. */
function littleEndian(colour: string): number {
  const value = Number.parseInt(colour.slice(1), 16);
  return (value >> 16) | (value & 0xff00) | ((value & 0xff) << 16);
}
