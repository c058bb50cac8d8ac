// What Python sends. `tweda_widgets/widgets/page.py`, `grid.py` and `plots.py` write these.

export interface Traits {
  _page: string;
  _columns: ArrayBufferView[];
  _specs: string;
}

export interface Model {
  get<K extends keyof Traits>(name: K): Traits[K];
  on(event: string, listener: (reply: Reply) => void): void;
  off(event: string, listener: (reply: Reply) => void): void;
  send(message: unknown, callbacks?: undefined, buffers?: ArrayBuffer[]): void;
}

export type FindModel = (reference: string) => Promise<Model>;

export interface Page {
  nodes: Node[];
  lists: string[][];
  live: boolean;
  revision: number;
  epoch: number;
  title?: string;
  items?: number;
  /** The start and end of each run of selected items. */
  selected?: number[];
}

export interface Reply {
  id: string;
  revision: number;
  error?: string;
  download?: [name: string, content: string] | null;
  copy?: string | null;
}

export type Column = [type: "u1" | "u2" | "i4" | "f4" | "f8", index: number];
export type Coded = [codes: Column, list: number];

export interface ButtonNode {
  kind: "button";
  name: string;
  text: string;
  enabled: boolean;
  primary: boolean;
  hint: string;
}

interface Control<Kind, Value> {
  kind: Kind;
  name: string;
  label: string;
  value: Value;
}

export type SelectNode = Control<"select", string> & { options: [key: string, text: string][] };
export type ToggleNode = Control<"toggle", boolean>;
export type EntryNode = Control<"entry", string> & { size: number };
export type SliderNode = Control<"slider", number> & {
  span: [low: number, high: number, step: number];
  shown: string;
};

export interface TickerNode {
  kind: "ticker";
  name: string;
  step: number;
  delay: number;
}

export interface DropNode {
  kind: "drop";
  file: string;
  paste: string;
  compact: boolean;
}

/** Another explorer, by its widget reference. */
export interface ChildNode {
  kind: "child";
  name: string;
  reveal: boolean;
}

export interface TableNode {
  kind: "table";
  name: string;
  header: string[];
  rows: string[][];
  numeric: boolean[];
  stub: number;
  omitted: string;
  pick: string | null;
  /** The lines that can be picked. */
  lines: number[];
  current: number | null;
  download: ButtonNode | null;
}

export interface TabsNode {
  kind: "tabs";
  name: string | null;
  current: string;
  action: ButtonNode | null;
  panels: [name: string, content: Node[] | null][];
}

export interface CardNode {
  kind: "card";
  name: string;
  header: Node[];
  body: Node | null;
}

export interface BoardNode {
  kind: "board";
  children: CardNode[];
  rows: number;
  wideFirst: boolean;
  height: number | null;
}

export type Look = [places: number | null, list: number | null, editable: boolean, width: number];

export interface GridNode {
  kind: "grid";
  name: string;
  corner: string;
  rows: number;
  columns: number;
  /** The labels of the rows and of the columns, without a long start that they share. */
  shortLabels: [number, number];
  looks: Look[];
  lookOf: Column;
  values: Column;
  items: Column | null;
  keys: [Column, Column];
  shades: Column | null;
  palette: string[] | null;
  marks: Column | null;
  hints: Record<number, string>;
  margins: { label: string; corner: string; rows: string[]; columns: string[] } | null;
  legend: [style: string, text: string][];
  edit: string | null;
  enter: "down" | "across";
}

export interface LayerNode {
  mark: "points" | "lines" | "segments" | "labels" | "rule";
  x?: Column;
  y?: Column;
  x2?: Column;
  y2?: Column;
  group?: Column;
  series?: Column;
  text?: Coded;
  names?: Coded[];
  link?: [first: Column, stride: number, count: number];
  colour?: string;
  hollow?: boolean;
  style?: "solid" | "dashed" | "faint";
}

export interface FigureNode {
  kind: "plot";
  plot: string;
  title: string;
  caption: string;
  /** Null until Python has imported Altair. */
  spec: number | null;
  /** The titles of the axes whose values a tooltip should give. */
  axes: [string | null, string | null];
  groups: number;
  /** The title of the groups' legend, or null for no legend. */
  legend: string | null;
  palette: string[];
  layers: LayerNode[];
}

export type PlotNode = FigureNode | { kind: "plot"; plot: string; title: string; problem: string };

export type Node =
  | { kind: "text"; text: string; tone: string }
  | { kind: "code"; text: string }
  | { kind: "glossary"; entries: [string, string][] }
  | { kind: "box"; layout: string; name: string; children: Node[] }
  | ChildNode
  | ButtonNode
  | SelectNode
  | ToggleNode
  | EntryNode
  | SliderNode
  | TickerNode
  | DropNode
  | TableNode
  | TabsNode
  | CardNode
  | BoardNode
  | GridNode
  | PlotNode;
