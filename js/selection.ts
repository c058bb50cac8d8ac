import { Store } from "./store";

/** The one selection that every grid and plot shows. Python hears of it when a gesture ends. */
export class Selection extends Store {
  mask: Uint8Array = new Uint8Array(0);
  any = false;
  /** The grid or plot that made the selection, or null if Python did. */
  source: unknown = null;
  private unsettled = 0;
  private dragging = false;
  private fromPython: [count: number, runs: number[]] = [0, []];

  constructor(private readonly tell: (runs: number[]) => Promise<boolean>) {
    super();
  }

  /** A mask to build a new selection in: empty, or the present one if `adding`. */
  draft(adding = false): Uint8Array {
    return adding ? this.mask.slice() : new Uint8Array(this.mask.length);
  }

  /** Show a selection in the middle of a gesture. */
  preview(mask: Uint8Array, source: unknown): void {
    this.dragging = true;
    this.show(mask, source);
  }

  set(mask: Uint8Array, source: unknown): void {
    this.show(mask, source);
    void this.commit();
  }

  async commit(): Promise<void> {
    this.dragging = false;
    this.unsettled++;
    const heard = await this.tell(runsOf(this.mask));
    this.unsettled--;
    if (heard) this.adopt(...this.fromPython);
  }

  /** Take Python's selection, unless it is the echo of one that has since been replaced. */
  adopt(count: number, runs: number[]): void {
    this.fromPython = [count, runs];
    const sameItems = count === this.mask.length;
    if (sameItems && (this.dragging || this.unsettled || `${runs}` === `${runsOf(this.mask)}`))
      return;
    const mask = new Uint8Array(count);
    for (let k = 0; k < runs.length; k += 2) mask.fill(1, runs[k], runs[k + 1]);
    this.show(mask, null);
  }

  private show(mask: Uint8Array, source: unknown): void {
    this.mask = mask;
    this.any = mask.includes(1);
    this.source = source;
    this.changed();
  }
}

function runsOf(mask: Uint8Array): number[] {
  const ends: number[] = [];
  for (let k = 0; k <= mask.length; k++) {
    if ((mask[k] ?? 0) !== ends.length % 2) ends.push(k);
  }
  return ends;
}
