import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { useSize } from "../hooks";
import type { FigureNode, PlotNode } from "../protocol";
import { useSession } from "../session";
import { Axes, saveImage } from "./axes";
import { useBrush } from "./brush";
import { Layer, type Mark } from "./layers";
import { paint } from "./paint";

export function Plot({ node }: { node: PlotNode }) {
  if (!("problem" in node)) return <Figure node={node} />;
  return (
    <div class="tw-plot tw-absent" data-plot={node.plot}>
      <span class="tw-text tw-note">{node.problem}</span>
    </div>
  );
}

function Figure({ node }: { node: FigureNode }) {
  const session = useSession();
  const { selection, buffers, dark, page } = session;
  const area = useRef<HTMLDivElement>(null);
  const guides = useRef<HTMLDivElement>(null);
  const all = useRef<HTMLCanvasElement>(null);
  const chosen = useRef<HTMLCanvasElement>(null);
  const axes = useRef<Axes | null>(null);
  const size = useSize(area);
  const spec = node.spec === null ? null : session.specs[node.spec];
  // A new page with the same figure, as after a selection, draws nothing again.
  const content = JSON.stringify([node.layers, page.lists]);
  const layers = useMemo(
    () => node.layers.map((layer) => new Layer(layer, node, session)),
    [content, buffers],
  );
  const [placed, setPlaced] = useState<{ layers: Layer[] } | null>(null);
  const { box, pointed, handlers } = useBrush(placed?.layers ?? [], selection);

  useEffect(() => {
    if (spec === null) void session.request("charts", null, { background: true });
  }, [session, spec]);

  useLayoutEffect(() => {
    const drawing = new Axes(guides.current as HTMLElement);
    axes.current = drawing;
    return () => drawing.close();
  }, []);

  useLayoutEffect(() => {
    if (spec === null || !size.width || !size.height) return;
    void axes.current?.draw(spec, size, layers).then((latest) => {
      if (latest) setPlaced({ layers: layers.filter((layer) => layer.isOurs) });
    });
  }, [spec, size, layers]);

  useLayoutEffect(() => {
    const [under, over, el] = [all.current, chosen.current, area.current];
    if (!placed || !under || !over || !el) return;
    const linked = placed.layers.filter((layer) => layer.node.link);
    const highlight = () => {
      const shown = selection.any ? linked : [];
      paint(over, size, shown, { mask: selection.mask, ink: dark ? "#ffffff" : "#111111" });
      under.style.opacity = shown.length ? (dark ? "0.6" : "0.45") : "1";
    };
    paint(under, size, placed.layers);
    highlight();
    el.dataset.drawn = `${Number(el.dataset.drawn ?? 0) + 1}`;
    return selection.subscribe(highlight);
  }, [placed, dark, selection]);

  const groups = page.lists[node.groups];
  const save = (format: "svg" | "png") =>
    spec && saveImage(format, node.plot, spec, node.caption, layers);
  return (
    <div class="tw-plot" data-plot={node.plot}>
      {node.legend !== null && groups.length > 0 && (
        <div class="tw-key" title={groups.join(", ")}>
          {node.legend && <strong>{node.legend}</strong>}
          {groups.slice(0, node.palette.length).map((name, k) => (
            <span key={k} style={{ "--tw-colour": node.palette[k] }}>
              {name}
            </span>
          ))}
          {groups.length > node.palette.length && "…"}
        </div>
      )}
      <div
        ref={area}
        class="tw-area"
        role="application"
        aria-roledescription="plot"
        aria-label={`${node.title} plot. ${node.caption}`}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrows step through its points
        tabIndex={0}
        data-lm-suppress-shortcuts="true"
        {...handlers}
      >
        <div ref={guides} aria-hidden="true" />
        <canvas ref={all} />
        <canvas ref={chosen} />
        {!placed && <span class="tw-text tw-note tw-drawing">Drawing…</span>}
        {box && (
          <div
            class="tw-brush"
            style={{
              left: box.left,
              top: box.top,
              width: box.right - box.left,
              height: box.bottom - box.top,
            }}
          />
        )}
        <div aria-live="polite">
          {pointed && <Tip mark={pointed} axes={node.axes} width={size.width} />}
        </div>
      </div>
      <div class="tw-caption" title={node.caption}>
        {node.caption}
      </div>
      <div class="tw-save">
        {(["svg", "png"] as const).map((format) => (
          <button
            key={format}
            type="button"
            aria-label={`Save ${node.title} as ${format.toUpperCase()}`}
            onClick={() => save(format)}
          >
            {format.toUpperCase()}
          </button>
        ))}
      </div>
    </div>
  );
}

function Tip({
  mark: { layer, k },
  axes,
  width,
}: {
  mark: Mark;
  axes: FigureNode["axes"];
  width: number;
}) {
  const [x, y] = [layer.px[k], layer.py[k]];
  const values = [layer.positions.x?.[k] ?? 0, layer.positions.y?.[k] ?? 0];
  const beside = x > width / 2 ? { right: width - x + 9 } : { left: x + 9 };
  const rounded = (value: number) =>
    Math.abs(value) >= 1e4 ? Math.round(value) : Number(value.toPrecision(4));
  return (
    <>
      <div class="tw-ring" style={{ left: x, top: y }} />
      <div role="tooltip" class="tw-tip" style={{ ...beside, top: Math.max(y - 52, 0) }}>
        <strong>{layer.name(k)}</strong>
        {axes.map(
          (title, side) => title && <div key={title}>{`${title}: ${rounded(values[side])}`}</div>,
        )}
      </div>
    </>
  );
}
