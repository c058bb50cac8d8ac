import { useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "./controls";
import type { TableNode } from "./protocol";
import { useSession } from "./session";

/** A table of results. If it has `pick`, a line can be clicked. */
export function Table({ node }: { node: TableNode }) {
  const session = useSession();
  const frame = useRef<HTMLElement>(null);
  const { pick, current, stub, rows } = node;

  useLayoutEffect(() => {
    const el = frame.current as HTMLElement;
    const line = el.querySelectorAll<HTMLElement>("tbody tr")[current ?? -1];
    if (!line) return;
    const lowest = line.offsetTop + line.offsetHeight - el.clientHeight;
    el.scrollTop = Math.min(Math.max(el.scrollTop, lowest), line.offsetTop - line.offsetHeight);
  }, [current]);

  // An outer label is written once, which indents the lines under it.
  const repeats = (i: number, j: number) =>
    i > 0 && j < stub - 1 && rows[i].slice(0, j + 1).every((cell, k) => cell === rows[i - 1][k]);
  const canPick = (i: number) => pick !== null && node.lines.includes(i);
  const side = (j: number) => (node.numeric[j] ? "tw-number" : undefined);

  function content(cell: string, i: number, j: number) {
    if (repeats(i, j)) return <span class="tw-unseen">{cell}</span>;
    return canPick(i) && j === Math.max(stub - 1, 0) ? (
      <button type="button" aria-pressed={i === current}>
        {cell || "—"}
      </button>
    ) : (
      cell
    );
  }

  return (
    <div class="tw-table">
      <div class="tw-row">
        <span class="tw-text tw-title">{node.name}</span>
        {node.download && <Button node={node.download} />}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it */}
      <section ref={frame} tabIndex={0} aria-label={`${node.name} table`}>
        <table aria-label={node.name}>
          <thead>
            <tr>
              {node.header.map((name, j) =>
                name ? (
                  <th key={j} scope="col" class={side(j)}>
                    {name}
                  </th>
                ) : (
                  <td key={j} />
                ),
              )}
            </tr>
          </thead>
          <tbody>
            {rows.map((cells, i) => (
              <tr
                key={i}
                class={i === current ? "tw-current" : undefined}
                onClick={() => pick && canPick(i) && session.request(pick, i)}
              >
                {cells.map((cell, j) =>
                  j < stub && cell ? (
                    <th key={j} scope="row">
                      {content(cell, i, j)}
                    </th>
                  ) : (
                    <td key={j} class={side(j)}>
                      {content(cell, i, j)}
                    </td>
                  ),
                )}
              </tr>
            ))}
          </tbody>
        </table>
      </section>
      {node.omitted && <span class="tw-text tw-note">{node.omitted}</span>}
    </div>
  );
}
