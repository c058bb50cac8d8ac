import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { focusedIn, visibleSpan } from "./host";

export interface Size {
  width: number;
  height: number;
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
    const observer = new ResizeObserver(measure);
    observer.observe(el);
    measure();
    return () => observer.disconnect();
  }, [ref]);
  return size;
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
      if (!focused || focused.matches("input[type=text]") || !event.clipboardData) return;
      event.preventDefault();
      event.stopPropagation();
      latest.current(event.clipboardData);
    };
    window.addEventListener(type, listener, true);
    return () => window.removeEventListener(type, listener, true);
  }, [ref, type]);
}

/**
 * Slide an element up or down to keep it in view, within its explorer. `position: sticky` cannot,
 * since a notebook's output area is a scroller of its own that never scrolls.
 */
export function useKeptInView(ref: RefObject<HTMLElement>, active: boolean): void {
  const shift = useRef(0);
  useLayoutEffect(() => {
    const el = ref.current as HTMLElement;
    const place = () => {
      let by = 0;
      if (active) {
        const [own, whole] = [el, el.closest(".tw") as Element].map((each) =>
          each.getBoundingClientRect(),
        );
        const [top, bottom] = [own.top - shift.current, own.bottom - shift.current];
        const [highest, lowest] = visibleSpan(el);
        by = Math.max(highest + 4 - top, Math.min(0, lowest - 4 - bottom));
        by = Math.min(
          Math.max(by, Math.min(0, whole.top + 200 - top)),
          Math.max(0, whole.bottom - bottom),
        );
        if (el.matches(".tw-bar")) by = Math.min(by, 0);
      }
      shift.current = by;
      el.style.translate = by ? `0 ${by}px` : "";
      el.classList.toggle("tw-floating", by !== 0);
    };
    place();
    if (!active) return;
    window.addEventListener("scroll", place, { capture: true, passive: true });
    window.addEventListener("resize", place);
    return () => {
      window.removeEventListener("scroll", place, true);
      window.removeEventListener("resize", place);
    };
  });
}
