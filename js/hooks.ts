import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { focusedIn } from "./host";

export interface Size {
  width: number;
  height: number;
}

/** Measure now, and whenever the element changes size. Returns the way to stop. */
export function watchSize(el: Element, measure: () => void): () => void {
  const observer = new ResizeObserver(measure);
  observer.observe(el);
  measure();
  return () => observer.disconnect();
}

/** An element's inner size. It is zero in a hidden tab and just after a reload. */
export function useSize(ref: RefObject<HTMLElement>): Size {
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const el = ref.current as HTMLElement;
    const measure = () => {
      const { clientWidth: width, clientHeight: height } = el;
      // A notebook hides cells that are scrolled away, and there is no need to redraw for that.
      if (width)
        setSize((old) => (old.width === width && old.height === height ? old : { width, height }));
    };
    return watchSize(el, measure);
  }, [ref]);
  return size;
}

/** An element's inner width, for one whose height follows from it. */
export function useWidth(ref: RefObject<HTMLElement>): number {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const el = ref.current as HTMLElement;
    return watchSize(el, () => setWidth((old) => el.clientWidth || old));
  }, [ref]);
  return width;
}

/** Handle a copy or paste while the focus is in `ref`. Browsers aim these at the text selection. */
export function useClipboard(
  ref: RefObject<HTMLElement>,
  type: "copy" | "paste",
  handle: (clipboard: DataTransfer) => void,
): void {
  const latest = useRef(handle);
  latest.current = handle;
  useLayoutEffect(() => {
    const listener = (event: ClipboardEvent) => {
      const focused = ref.current && focusedIn(ref.current);
      if (!focused || focused.matches("input[type=text], textarea") || !event.clipboardData) return;
      event.preventDefault();
      event.stopPropagation();
      latest.current(event.clipboardData);
    };
    window.addEventListener(type, listener, true);
    return () => window.removeEventListener(type, listener, true);
  }, [ref, type]);
}
