import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { useClipboard, useSize } from "../hooks";
import type { GridNode } from "../protocol";
import { useSession } from "../session";
import { useStore } from "../store";
import { Controller, type Editing } from "./controller";
import { type Cell, ROW_HEIGHT, Sheet } from "./sheet";

/** A grid of no more cells than this is drawn whole, for screen readers and the browser's search. */
const DRAWN_WHOLE = 200;
const MARKS = ["", "typed", "imputed", "missing"];

const range = (from: number, to: number) =>
  Array.from({ length: Math.max(to - from + 1, 0) }, (_, k) => from + k);

/** A table with pinned labels. Only the cells in view are drawn, and the focus stays on the grid. */
export function Grid({ node }: { node: GridNode }) {
  const session = useSession();
  const { selection } = session;
  const el = useRef<HTMLDivElement>(null);
  const size = useSize(el);
  const [[top, left], setScroll] = useState([0, 0]);
  const [id] = useState(() => session.uniqueId());
  const [controller] = useState(() => new Controller(session));
  const sheet = useMemo(() => new Sheet(node, session, size.width), [node, session, size.width]);
  controller.sheet = sheet;
  useStore(controller);
  useStore(selection);
  useClipboard(el, "paste", (clipboard) => controller.paste(clipboard));
  useClipboard(el, "copy", (clipboard) => controller.copy(clipboard));
  useLayoutEffect(() => {
    controller.el = el.current as HTMLElement;
  }, [controller]);
  useLayoutEffect(() => controller.follow(), [selection.mask]);

  const whole = sheet.rows.length * sheet.columns.length <= DRAWN_WHOLE;
  const first = whole
    ? [0, 0]
    : sheet.clamp([Math.floor(top / ROW_HEIGHT) - 1, sheet.columnAt(left)]);
  const last = whole
    ? sheet.last
    : sheet.clamp([Math.ceil((top + size.height) / ROW_HEIGHT), sheet.columnAt(left + size.width)]);
  const [rows, columns] = [
    range(first[0], Math.min(last[0], sheet.last[0])),
    range(first[1], last[1]),
  ];
  const { margins } = node;
  const { cursor, editing } = controller;
  const edited = editing && sheet.find(editing.key);
  const inner = sheet.edges.at(-1) ?? 0;
  // The cells in view follow a gap as wide as the columns scrolled past.
  const place = (j: number) => ({
    marginLeft: j === first[1] ? sheet.edges[j] : undefined,
    width: sheet.edges[j + 1] - sheet.edges[j],
  });
  const alignment = (j: number) =>
    sheet.isText(j) ? (sheet.shades ? "tw-centred" : "tw-words") : "";
  const stub = { width: sheet.stubWidth };
  const stubClass = sheet.stubIsClipped ? "tw-stub tw-clipped" : "tw-stub";
  const margin = { width: sheet.marginWidth };

  function cell(at: Cell) {
    const k = sheet.index(at);
    const [shade, mark] = [sheet.shades?.[k], sheet.marks?.[k] ?? 0];
    const waiting = controller.pending.get(`${sheet.key(at)}`);
    const isCursor = at[0] === cursor[0] && at[1] === cursor[1];
    const classes = [
      shade !== undefined && !node.palette && `tw-shade-${shade}`,
      mark && `tw-mark-${mark}`,
      alignment(at[1]),
      sheet.isClipped(at[1]) && "tw-clipped",
      isCursor && "tw-cursor",
      waiting !== undefined && "tw-pending",
    ];
    const colour =
      shade !== undefined && shade >= 0 && node.palette && categoryColour(node.palette, shade);
    const story = [MARKS[mark], node.hints[k]].filter(Boolean).join(", ");
    return (
      <div
        key={at[1]}
        role="gridcell"
        id={isCursor ? id : undefined}
        class={classes.filter(Boolean).join(" ")}
        style={{ ...place(at[1]), backgroundColor: colour || undefined }}
        aria-colindex={at[1] + 2}
        aria-selected={!!selection.mask[sheet.item(at)]}
        aria-readonly={node.edit && !sheet.isEditable(at[1]) ? true : undefined}
        title={`${sheet.rows[at[0]]} × ${sheet.columns[at[1]]}${story && `: ${story}`}`}
        data-span="cells"
      >
        {editing && `${edited}` === `${at}` ? (
          <Editor
            controller={controller}
            editing={editing}
            name={`${sheet.rows[at[0]]} × ${sheet.columns[at[1]]}`}
          />
        ) : (
          (waiting ?? sheet.text(at))
        )}
      </div>
    );
  }

  function border(index: number, style: string, before: string, texts: string[], after?: string) {
    return (
      <div role="row" class={style} aria-rowindex={index}>
        <div
          role={before ? "columnheader" : "presentation"}
          class={stubClass}
          style={stub}
          data-span="all"
        >
          {before}
        </div>
        {columns.map((j) => (
          <div
            key={j}
            role="columnheader"
            class={`${alignment(j)} ${sheet.isClipped(j) ? "tw-clipped" : ""}`}
            style={place(j)}
            aria-colindex={j + 2}
            title={sheet.columns[j]}
            data-span="columns"
          >
            {texts[j]}
          </div>
        ))}
        {margins && (
          <div role="columnheader" class="tw-margin" style={margin}>
            {after}
          </div>
        )}
      </div>
    );
  }

  const cursorShown = rows.includes(cursor[0]) && columns.includes(cursor[1]);
  const width = sheet.stubWidth + inner + sheet.marginWidth;
  return (
    <div
      class={`tw-grid ${sheet.isRecords ? "tw-records" : ""} ${width > size.width ? "tw-pinned" : ""} ${left > 0 ? "tw-more-left" : ""} ${left + size.width < width - 1 ? "tw-more-right" : ""}`}
    >
      <div
        ref={el}
        role="grid"
        tabIndex={0}
        aria-label={node.name}
        aria-multiselectable={sheet.isLinked}
        aria-readonly={!node.edit}
        aria-rowcount={sheet.rows.length + (margins ? 2 : 1)}
        aria-colcount={sheet.columns.length + (margins ? 2 : 1)}
        aria-activedescendant={cursorShown ? id : undefined}
        data-lm-suppress-shortcuts="true"
        style={{
          "--tw-width": `${width}px`,
          "--tw-hidden-left": `${left}px`,
          "--tw-hidden-right": `${width - left - size.width}px`,
        }}
        onScroll={({ currentTarget }) =>
          setScroll([currentTarget.scrollTop, currentTarget.scrollLeft])
        }
        onPointerDown={(event) => controller.pointerDown(event)}
        onPointerMove={(event) => controller.pointerMove(event)}
        onLostPointerCapture={() => controller.pointerUp()}
        onDblClick={() => controller.edit()}
        onKeyDown={(event) => controller.keyDown(event)}
      >
        {border(1, "tw-head", node.corner, sheet.shortColumns, margins?.label)}
        <div
          role="rowgroup"
          style={{ height: sheet.rows.length * ROW_HEIGHT, paddingTop: first[0] * ROW_HEIGHT }}
        >
          {rows.map((i) => (
            <div key={i} role="row" aria-rowindex={i + 2}>
              <div
                role="rowheader"
                class={stubClass}
                style={stub}
                title={sheet.rows[i]}
                data-span="rows"
              >
                {sheet.shortRows[i]}
              </div>
              {columns.map((j) => cell([i, j]))}
              {margins && (
                <div role="rowheader" class="tw-margin" style={margin} data-span="rows">
                  {margins.rows[i]}
                </div>
              )}
            </div>
          ))}
        </div>
        {margins &&
          border(sheet.rows.length + 2, "tw-foot", margins.label, margins.columns, margins.corner)}
      </div>
      {editing?.problem && edited && (
        <div
          role="alert"
          class="tw-problem tw-at-cell"
          style={{ top: (edited[0] + 2) * ROW_HEIGHT - top + 2 }}
        >
          {editing.problem}
        </div>
      )}
      {node.legend.length > 0 && (
        <div class="tw-legend">
          {node.legend.map(([style, text]) => (
            <span key={style + text} class={style ? `tw-${style}` : undefined}>
              {text}
            </span>
          ))}
        </div>
      )}
    </div>
  );
}

/** The palette, then hues a golden angle apart. The cell's text tells them apart in any case. */
function categoryColour(palette: string[], k: number): string {
  return k < palette.length ? `${palette[k]}55` : `hsl(${(k * 137.5) % 360} 60% 50% / 0.33)`;
}

function Editor({
  controller,
  editing,
  name,
}: {
  controller: Controller;
  editing: Editing;
  name: string;
}) {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    input.current?.focus({ preventScroll: true });
    if (!editing.typedOver) input.current?.select();
  }, []);
  return (
    <input
      ref={input}
      type="text"
      inputMode="decimal"
      aria-label={`Value of ${name}`}
      aria-invalid={!!editing.problem}
      data-lm-suppress-shortcuts="true"
      value={editing.text}
      onInput={(event) => controller.type(event.currentTarget.value)}
      onBlur={() => controller.commit(false)}
    />
  );
}
