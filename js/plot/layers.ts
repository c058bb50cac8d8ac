import type { Coded, FigureNode, LayerNode } from "../protocol";
import type { Numbers, Session } from "../session";

type Texts = (k: number) => string;
export type Row = Record<string, number | string>;

const POSITIONS = ["x", "y", "x2", "y2"] as const;

/** One layer of a figure, with its columns decoded. */
export class Layer {
  readonly positions: Partial<Record<(typeof POSITIONS)[number], Numbers>> = {};
  readonly length: number;
  readonly series?: Numbers;
  readonly text?: Texts;
  /** Where each mark is on screen, once the scales are known. */
  px = new Float32Array(0);
  py = new Float32Array(0);
  private readonly names: Texts[];
  private readonly group?: Numbers;
  private readonly groups: string[];
  private readonly first?: Numbers;

  constructor(
    readonly node: LayerNode,
    private readonly figure: FigureNode,
    session: Session,
  ) {
    const { lists } = session.page;
    const texts = ([column, list]: Coded): Texts => {
      const codes = session.column(column);
      return (k) => lists[list][codes[k]];
    };
    for (const name of POSITIONS) {
      if (node[name]) this.positions[name] = session.column(node[name]);
    }
    this.length = (this.positions.x ?? this.positions.y)?.length ?? 0;
    this.series = node.series && session.column(node.series);
    this.group = node.group && session.column(node.group);
    this.first = node.link && session.column(node.link[0]);
    this.text = node.text && texts(node.text);
    this.names = (node.names ?? []).map(texts);
    this.groups = lists[figure.groups];
  }

  /** Vega would encode every point again on each brush or edit, so we draw points and lines. */
  get isOurs(): boolean {
    return this.node.mark === "points" || this.node.mark === "lines";
  }

  colour(k: number): string {
    const { palette } = this.figure;
    return this.group ? palette[this.group[k] % palette.length] : (this.node.colour ?? "");
  }

  name(k: number): string {
    return this.names.map((part) => part(k)).join(", ");
  }

  /** A mark is selected when all that it stands for is. */
  isSelected(k: number, mask: Uint8Array): boolean {
    if (!this.first || !this.node.link) return false;
    const [, stride, count] = this.node.link;
    for (let n = 0; n < count; n++) if (!mask[this.first[k] + n * stride]) return false;
    return true;
  }

  setIn(k: number, mask: Uint8Array, value = 1): void {
    if (!this.first || !this.node.link) return;
    const [, stride, count] = this.node.link;
    for (let n = 0; n < count; n++) mask[this.first[k] + n * stride] = value;
  }

  project(x: (value: number) => number, y: (value: number) => number): void {
    this.px = new Float32Array(this.length);
    this.py = new Float32Array(this.length);
    for (let k = 0; k < this.length; k++) {
      this.px[k] = x(this.positions.x?.[k] ?? Number.NaN);
      this.py[k] = y(this.positions.y?.[k] ?? Number.NaN);
    }
  }

  /** The records that Vega needs to draw this layer. */
  rows(): Row[] {
    const rows: Row[] = [];
    const positions = Object.entries(this.positions);
    for (let k = 0; k < this.length; k++) {
      if (positions.some(([, values]) => !Number.isFinite(values[k]))) continue;
      const row: Row = { order: k, series: this.series?.[k] ?? 0, name: this.name(k) };
      for (const [name, values] of positions) row[name] = values[k];
      if (this.group) row.group = this.groups[this.group[k]];
      if (this.text) row.text = this.text(k);
      rows.push(row);
    }
    return rows;
  }
}

/** The least and greatest x, then y, of the layers that we draw. */
export function extentOf(layers: Layer[]): number[] {
  const extent = [Infinity, -Infinity, Infinity, -Infinity];
  for (const layer of layers) {
    const { x, y } = layer.positions;
    for (let k = 0; layer.isOurs && x && y && k < layer.length; k++) {
      if (!Number.isFinite(x[k] + y[k])) continue;
      extent[0] = Math.min(extent[0], x[k]);
      extent[1] = Math.max(extent[1], x[k]);
      extent[2] = Math.min(extent[2], y[k]);
      extent[3] = Math.max(extent[3], y[k]);
    }
  }
  return extent[0] <= extent[1] ? extent : [];
}

export interface Mark {
  layer: Layer;
  k: number;
}

export interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

/** The point nearest to a place on screen, within `reach`. */
export function nearest(layers: Layer[], x: number, y: number, reach: number): Mark | null {
  let [best, least]: [Mark | null, number] = [null, reach * reach];
  for (const layer of layers) {
    if (layer.node.mark !== "points") continue;
    for (let k = 0; k < layer.px.length; k++) {
      const distance = (layer.px[k] - x) ** 2 + (layer.py[k] - y) ** 2;
      if (distance < least) [best, least] = [{ layer, k }, distance];
    }
  }
  return best;
}

export function selectInside(layers: Layer[], box: Box, mask: Uint8Array): void {
  for (const layer of layers) {
    const { px, py } = layer;
    for (let k = 0; k < px.length; k++) {
      if (px[k] >= box.left && px[k] <= box.right && py[k] >= box.top && py[k] <= box.bottom) {
        layer.setIn(k, mask);
      }
    }
  }
}

/** Every drawn point, from left to right, for stepping through with the keys. */
export function inOrder(layers: Layer[]): Mark[] {
  return layers
    .filter((layer) => layer.node.mark === "points")
    .flatMap((layer) => Array.from(layer.px, (_, k) => ({ layer, k })))
    .filter(({ layer, k }) => Number.isFinite(layer.px[k] + layer.py[k]))
    .sort((a, b) => a.layer.px[a.k] - b.layer.px[b.k] || b.layer.py[b.k] - a.layer.py[a.k]);
}
