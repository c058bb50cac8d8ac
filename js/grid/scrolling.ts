import { createContext } from "preact";

/** How many rows and columns have scrolled past, on the axes that have just moved. */
export interface Scrolled {
  /** Grids with the same rows and columns have the same `labels`. */
  labels: string;
  rows?: number;
  columns?: number;
}

/** Makes the grids of one board scroll together. */
export class ScrollLink {
  readonly followers = new Set<(scrolled: Scrolled) => void>();

  tell(scrolled: Scrolled, except: unknown): void {
    for (const follow of this.followers) if (follow !== except) follow(scrolled);
  }
}

export const ScrollLinkContext = createContext<ScrollLink | null>(null);
