// The room that text takes, in ems, found without laying anything out.

const REFERENCE = 12;
const ruler = new OffscreenCanvas(1, 1).getContext("2d") as OffscreenCanvasRenderingContext2D;
ruler.font = `${REFERENCE}px system-ui, sans-serif`;
const measured = new Map<string, number>();

export function widthOf(text: string): number {
  let width = measured.get(text);
  if (width === undefined) {
    if (measured.size > 20_000) measured.clear();
    // On screen all digits are equally wide.
    width = ruler.measureText(text.replace(/\d/g, "0")).width / REFERENCE;
    measured.set(text, width);
  }
  return width;
}

/** Of very many texts, only the longest are measured. */
export function widest(texts: readonly string[]): number {
  const some =
    texts.length > 60 ? texts.toSorted((a, b) => b.length - a.length).slice(0, 60) : texts;
  return Math.max(0, ...some.map(widthOf));
}

/** A label on at most so many lines, broken between its words so as to be narrowest. */
export function wrapped(label: string, lines: number): string[] {
  let best = [label];
  if (lines < 2 || label.length < 8 || label.length > 80) return best;
  for (const { index } of label.matchAll(/[ _/-](?=\S)/g)) {
    const rest = wrapped(label.slice(index + 1), lines - 1);
    const tried = [label.slice(0, index + 1), ...rest];
    if (widest(tried) < widest(best) - 0.5) best = tried;
  }
  return best;
}
