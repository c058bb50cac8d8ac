// Living inside a notebook: its theme, its keyboard shortcuts and its style sheets.
import base from "./styles/base.css";
import board from "./styles/board.css";
import controls from "./styles/controls.css";
import grid from "./styles/grid.css";
import panels from "./styles/panels.css";
import plot from "./styles/plot.css";

const SUPPRESS = "data-lm-suppress-shortcuts";
const sheet = new CSSStyleSheet();
sheet.replaceSync(base + controls + panels + board + plot + grid);

/** Style the document, or the shadow root that marimo puts each widget in. */
export function adoptStyles(el: HTMLElement): void {
  const root = el.getRootNode();
  const owner = root instanceof ShadowRoot ? root : document;
  if (!owner.adoptedStyleSheets.includes(sheet)) {
    owner.adoptedStyleSheets = [...owner.adoptedStyleSheets, sheet];
  }
}

export function focusedIn(el: Element): Element | null {
  const active = (el.getRootNode() as Document | ShadowRoot).activeElement;
  return active && el.contains(active) ? active : null;
}

/** Judged by what is really behind the widget, since a dark editor may put white there. */
function isDark(el: Element): boolean {
  const probe = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  for (let at = parentOf(el); at && probe; at = parentOf(at)) {
    probe.clearRect(0, 0, 1, 1);
    probe.fillStyle = getComputedStyle(at).backgroundColor;
    probe.fillRect(0, 0, 1, 1);
    const [red, green, blue, alpha] = probe.getImageData(0, 0, 1, 1).data;
    if (alpha > 127) return 0.3 * red + 0.59 * green + 0.11 * blue < 128;
  }
  return false;
}

function parentOf(el: Element): Element | null {
  return el.parentElement ?? (el.getRootNode() as ShadowRoot).host ?? null;
}

/** The frames around an element that scroll up and down, the nearest first. */
export function scrollers(el: Element): Element[] {
  const found = [];
  for (let at = parentOf(el); at && !at.matches(".tw-full"); at = parentOf(at)) {
    const overflows = at.scrollHeight > at.clientHeight + 1;
    if (overflows && getComputedStyle(at).overflowY !== "visible") found.push(at);
  }
  return found;
}

/** The top and bottom of the window's part that the frames around an element let it show in. */
export function visibleSpan(el: Element): [number, number] {
  let [top, bottom] = [0, innerHeight];
  for (const at of scrollers(el)) {
    const frame = at.getBoundingClientRect();
    [top, bottom] = [Math.max(top, frame.top), Math.min(bottom, frame.bottom)];
  }
  return [top, bottom];
}

/** The height that can be seen at once. A frame that grows with its content is no guide to it. */
export function windowHeight(el: Element): number {
  if (el.closest(".tw-full")) return innerHeight;
  if (window.top !== window) return Math.max(screen.availHeight - 250, 450);
  return el.closest(".jp-WindowedPanel-outer")?.clientHeight || innerHeight;
}

export function watchTheme(el: HTMLElement, report: (dark: boolean) => void): () => void {
  let timer = 0;
  const check = () => {
    adoptStyles(el);
    report(isDark(el));
  };
  // A theme's style sheet may load after the attribute that announces it.
  const checkTwice = () => {
    check();
    clearTimeout(timer);
    timer = window.setTimeout(check, 600);
  };
  const attributes = new MutationObserver(checkTwice);
  for (const target of [document.documentElement, document.body]) {
    attributes.observe(target, { attributes: true });
  }
  let width = -1;
  const shown = new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width !== width) check();
    width = contentRect.width;
  });
  shown.observe(el);
  const scheme = matchMedia("(prefers-color-scheme: dark)");
  scheme.addEventListener("change", checkTwice);
  check();
  return () => {
    clearTimeout(timer);
    attributes.disconnect();
    shown.disconnect();
    scheme.removeEventListener("change", checkTwice);
  };
}

/**
 * Keep keys from the notebook, where `d d` would delete the cell, except those that save and run.
 * JupyterLab looks for its attribute on the focused element itself.
 */
export function guardKeys(el: HTMLElement): () => void {
  const isNotebookKey = (event: KeyboardEvent) =>
    (event.key === "Enter" && event.shiftKey) ||
    (event.key.toLowerCase() === "s" && (event.ctrlKey || event.metaKey));
  const mark = () => focusedIn(el)?.setAttribute(SUPPRESS, "true");
  const before = (event: KeyboardEvent) => {
    if (isNotebookKey(event)) focusedIn(el)?.removeAttribute(SUPPRESS);
    else mark();
  };
  const after = (event: KeyboardEvent) => {
    if (!isNotebookKey(event)) event.stopPropagation();
  };
  window.addEventListener("keydown", before, true);
  el.addEventListener("keydown", after);
  el.addEventListener("focusin", mark);
  return () => {
    window.removeEventListener("keydown", before, true);
    el.removeEventListener("keydown", after);
    el.removeEventListener("focusin", mark);
  };
}
