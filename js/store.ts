import { useEffect, useReducer } from "preact/hooks";

/** Something that tells its listeners when it changes. */
export class Store {
  private readonly listeners = new Set<() => void>();

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  protected changed(): void {
    for (const listener of this.listeners) listener();
  }
}

/** Draw the calling component again whenever the store changes. */
export function useStore(store: Store): void {
  const [, redraw] = useReducer((count: number) => count + 1, 0);
  useEffect(() => {
    redraw(null);
    return store.subscribe(() => redraw(null));
  }, [store]);
}
