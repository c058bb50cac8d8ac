import type { GridNode, Look } from "../protocol";
import type { Numbers, Session } from "../session";

export const ROW_HEIGHT = 20;
const MOST_TEXT = 110;
const PADDING = 11;

export type Cell = readonly [row: number, column: number];

const ruler = new OffscreenCanvas(1, 1).getContext("2d") as OffscreenCanvasRenderingContext2D;
ruler.font = "12px system-ui, sans-serif";
const measured = new Map<string, number>();

function measure(text: string): number {
  if (measured.size > 20_000) measured.clear();
  if (!measured.has(text)) measured.set(text, ruler.measureText(text).width);
  return measured.get(text) ?? 0;
}

/** The width of a cell for any of these texts. Of many, only the longest few are measured. */
function widthOf(texts: string[], most: number): number {
  const longest = texts.length > 20 ? texts.toSorted((a, b) => b.length - a.length) : texts;
  return Math.ceil(Math.min(Math.max(14, ...longest.slice(0, 20).map(measure)), most) + PADDING);
}

/** A grid's content and geometry, by position on screen. */
export class Sheet {
  readonly rows: string[];
  readonly columns: string[];
  readonly shortRows: string[];
  readonly shortColumns: string[];
  readonly stubWidth: number;
  readonly stubIsClipped: boolean;
  readonly marginWidth: number;
  /** Where each column starts, after the labels, and where the last one ends. */
  readonly edges = [0];
  private readonly values: Numbers;
  private readonly looks: Look[];
  private readonly lists: string[][];
  private readonly keys: Numbers[];
  private readonly items?: Numbers;
  readonly shades?: Numbers;
  readonly marks?: Numbers;

  constructor(
    readonly node: GridNode,
    session: Session,
    room: number,
  ) {
    this.lists = session.page.lists;
    this.rows = this.lists[node.rows];
    this.columns = this.lists[node.columns];
    [this.shortRows, this.shortColumns] = node.shortLabels.map((list) => this.lists[list]);
    this.values = session.column(node.values);
    this.looks = Array.from(session.column(node.lookOf), (k) => node.looks[k]);
    this.keys = node.keys.map((keys) => session.column(keys));
    [this.items, this.shades, this.marks] = [node.items, node.shades, node.marks].map((column) =>
      column ? session.column(column) : undefined,
    );
    const margins = node.margins;
    const mostStub = Math.max(60, room / 3);
    this.stubWidth = widthOf([...this.shortRows, node.corner, margins?.label ?? ""], mostStub);
    this.stubIsClipped = this.stubWidth >= mostStub + PADDING;
    this.marginWidth = margins ? widthOf([...margins.rows, margins.corner, margins.label], 150) : 0;
    // An imputed value has a sign before it.
    const signs = Number(this.marks?.includes(2) ?? 0);
    const content = new Map(
      node.looks.map((look) => {
        const [, list, , digits] = look;
        const texts = list === null ? ["0".repeat(digits + signs)] : this.lists[list];
        return [look, widthOf(texts, list === null ? 200 : MOST_TEXT)];
      }),
    );
    const needed = this.shortColumns.map((label, j) =>
      Math.max(
        content.get(this.looks[j]) ?? 0,
        widthOf([label, margins?.columns[j] ?? ""], MOST_TEXT),
      ),
    );
    const spare = room - this.stubWidth - this.marginWidth;
    const stretch = Math.min(Math.max(spare / needed.reduce((a, b) => a + b, 0), 1), 4);
    for (const width of needed)
      this.edges.push((this.edges.at(-1) ?? 0) + Math.floor(width * stretch));
  }

  index([i, j]: Cell): number {
    return i * this.columns.length + j;
  }

  /** The selectable item in a cell, or -1. */
  item(cell: Cell): number {
    return this.items?.[this.isRecords ? cell[0] : this.index(cell)] ?? -1;
  }

  /** Whether each row is one item. */
  get isRecords(): boolean {
    return this.items?.length === this.rows.length;
  }

  get isLinked(): boolean {
    return this.items !== undefined;
  }

  /** What Python calls a cell, however the grid is sorted. */
  key([i, j]: Cell): Cell {
    return [this.keys[0][i], this.keys[1][j]];
  }

  find([row, column]: Cell): Cell | null {
    const cell = [this.keys[0].indexOf(row), this.keys[1].indexOf(column)] as const;
    return cell.includes(-1) ? null : cell;
  }

  isEditable(column: number): boolean {
    return this.node.edit !== null && this.looks[column][2];
  }

  /** Clipping costs the browser a paint chunk for each cell, so only a cut-off column has it. */
  isClipped(column: number): boolean {
    return this.edges[column + 1] - this.edges[column] >= MOST_TEXT + PADDING;
  }

  isText(column: number): boolean {
    return this.looks[column][1] !== null;
  }

  text(cell: Cell): string {
    const value = this.values[this.index(cell)];
    const [places, list] = this.looks[cell[1]];
    if (list !== null) return this.lists[list][value] ?? "";
    if (Number.isNaN(value)) return "";
    return places === null
      ? value.toExponential(3)
      : value.toFixed(places).replace(/^-(?=[0.]+$)/, "");
  }

  /** With every digit, for editing and copying. */
  exactText(cell: Cell): string {
    const shown = this.text(cell);
    return shown && this.looks[cell[1]][2] ? `${this.values[this.index(cell)]}` : shown;
  }

  clamp([i, j]: Cell): Cell {
    const within = (k: number, count: number) => Math.max(0, Math.min(k, count - 1));
    return [within(i, this.rows.length), within(j, this.columns.length)];
  }

  columnAt(x: number): number {
    const next = this.edges.findIndex((edge) => edge > x);
    return next < 0 ? this.columns.length : next - 1;
  }

  *between(a: Cell, b: Cell): Generator<Cell> {
    for (let i = Math.min(a[0], b[0]); i <= Math.max(a[0], b[0]); i++) {
      for (let j = Math.min(a[1], b[1]); j <= Math.max(a[1], b[1]); j++) yield [i, j];
    }
  }

  get last(): Cell {
    return [this.rows.length - 1, this.columns.length - 1];
  }

  *selected(mask: Uint8Array): Generator<Cell> {
    for (const cell of this.between([0, 0], this.last)) if (mask[this.item(cell)]) yield cell;
  }
}
