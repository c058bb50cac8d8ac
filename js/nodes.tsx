import { useEffect, useRef, useState } from "preact/hooks";
import { Button, Entry, Select, Slider, Ticker, Toggle, useEcho } from "./controls";
import { Drop } from "./drop";
import { Grid } from "./grid/grid";
import { useKeptInView } from "./hooks";
import { Plot } from "./plot/plot";
import type { BoardNode, CardNode, ChildNode, Node, TabsNode } from "./protocol";
import { useSession } from "./session";
import { Table } from "./table";

/** Nodes are matched from one page to the next by kind and name, so that focus stays put. */
export function Nodes({ nodes }: { nodes: Node[] }) {
  const seen = new Map<string, number>();
  return (
    <>
      {nodes.map((node) => {
        const name = `${node.kind} ${"name" in node ? node.name : ""}`;
        seen.set(name, (seen.get(name) ?? 0) + 1);
        return <One key={`${name} ${seen.get(name)}`} node={node} />;
      })}
    </>
  );
}

function One({ node }: { node: Node }) {
  switch (node.kind) {
    case "text":
      return <span class={`tw-text tw-${node.tone}`}>{node.text}</span>;
    case "code":
      return <pre class="tw-code">{node.text}</pre>;
    case "glossary":
      return (
        <dl class="tw-glossary">
          {node.entries.map(([term, meaning]) => (
            <div key={term}>
              <dt>{term}</dt>
              <dd>{meaning}</dd>
            </div>
          ))}
        </dl>
      );
    case "box":
      if (node.name === "Selection") return <SelectionBar nodes={node.children} />;
      return (
        <div
          class={`tw-${node.layout}`}
          {...(node.name && { role: "group", "aria-label": node.name })}
        >
          <Nodes nodes={node.children} />
        </div>
      );
    case "button":
      return <Button node={node} />;
    case "select":
      return <Select node={node} />;
    case "toggle":
      return <Toggle node={node} />;
    case "entry":
      return <Entry node={node} />;
    case "slider":
      return <Slider node={node} />;
    case "ticker":
      return <Ticker node={node} />;
    case "drop":
      return <Drop node={node} />;
    case "child":
      return <Child node={node} />;
    case "table":
      return <Table node={node} />;
    case "tabs":
      return <Tabs node={node} />;
    case "board":
      return <Board node={node} />;
    case "card":
      return <Card node={node} />;
    case "grid":
      return <Grid node={node} />;
    case "plot":
      return <Plot node={node} />;
  }
}

/** What can be done with the selection stays in view, though its place is below the fold. */
function SelectionBar({ nodes }: { nodes: Node[] }) {
  const el = useRef<HTMLDivElement>(null);
  useKeptInView(el, Boolean(useSession().page.selected?.length));
  return (
    // biome-ignore lint/a11y/useSemanticElements: a fieldset cannot wrap its controls as a bar
    <div ref={el} class="tw-bar" role="group" aria-label="Selection">
      <Nodes nodes={nodes} />
    </div>
  );
}

function Child({ node }: { node: ChildNode }) {
  const session = useSession();
  const el = useRef<HTMLDivElement>(null);
  // Scroll to it only if a click here has just opened it.
  const [reveal] = useState(() => node.reveal && session.wasJustUsed);
  useEffect(() => {
    const mounted = session.mountChild(node.name, el.current as HTMLElement);
    if (reveal) void mounted.then(() => el.current?.scrollIntoView({ block: "nearest" }));
    return () => void mounted.then((unmount) => unmount());
  }, [session, node.name, reveal]);
  return <div ref={el} class="tw-child" />;
}

function Board({ node }: { node: BoardNode }) {
  const [large, setLarge] = useState<string | null>(null);
  const shown = node.children.some((card) => card.name === large) ? large : null;
  return (
    <div
      class={`tw-board ${node.wideFirst ? "tw-wide-first" : ""} ${shown ? "tw-has-large" : ""}`}
      style={{
        "--tw-rows": `${node.rows}`,
        "--tw-card": node.height ? `${node.height}px` : undefined,
      }}
    >
      {node.children.map((card) => (
        <Card
          key={card.name}
          node={card}
          size={shown === null ? "usual" : shown === card.name ? "large" : "covered"}
          resize={() => setLarge(shown === card.name ? null : card.name)}
        />
      ))}
    </div>
  );
}

interface CardProps {
  node: CardNode;
  size?: "usual" | "large" | "covered";
  resize?: () => void;
}

function Card({ node, size = "usual", resize }: CardProps) {
  const action = size === "large" ? "Shrink" : "Enlarge";
  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== "Escape" || event.defaultPrevented || size !== "large") return;
    event.preventDefault();
    resize?.();
  }
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it only hears the keys of its controls
    <div class={`tw-card tw-${size}`} onKeyDown={onKeyDown}>
      <div class="tw-card-head">
        <Nodes nodes={node.header} />
        {resize && (
          <button
            type="button"
            class="tw-icon"
            aria-label={`${action} ${node.name}`}
            title={action}
            onClick={resize}
          >
            <svg viewBox="0 0 12 12" aria-hidden="true">
              <path d={size === "large" ? "M1 7h4v4M11 5H7V1" : "M1 7v4h4M11 5V1H7"} />
            </svg>
          </button>
        )}
      </div>
      {node.body && <One node={node.body} />}
    </div>
  );
}

function Tabs({ node }: { node: TabsNode }) {
  const session = useSession();
  const [id] = useState(() => session.uniqueId());
  const [local, setLocal] = useState(node.current);
  const [asked, ask] = useEcho(node.name ?? "", node.current);
  const [current, open] = node.name ? [asked, ask] : [local, setLocal];
  const at = node.panels.findIndex(([name]) => name === current);

  function onKeyDown(event: KeyboardEvent) {
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    const next = (to + node.panels.length) % node.panels.length;
    open(node.panels[next][0]);
    ((event.currentTarget as Element).children[next] as HTMLElement).focus();
  }

  const content = node.panels[at]?.[1] ?? node.panels.find(([, nodes]) => nodes)?.[1] ?? [];
  return (
    <div class="tw-tabs">
      <div class="tw-tab-row">
        <div role="tablist" aria-label="Panels" onKeyDown={onKeyDown}>
          {node.panels.map(([name], k) => (
            <button
              key={name}
              type="button"
              role="tab"
              id={`${id}-${k}`}
              aria-selected={k === at}
              tabIndex={k === at ? 0 : -1}
              onClick={() => open(name)}
            >
              {name}
            </button>
          ))}
        </div>
        {node.action && <Button node={node.action} />}
      </div>
      <div role="tabpanel" aria-labelledby={`${id}-${at}`}>
        <Nodes nodes={content} />
      </div>
    </div>
  );
}
