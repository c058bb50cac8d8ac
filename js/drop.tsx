import { useRef, useState } from "preact/hooks";
import { useClipboard } from "./hooks";
import type { DropNode } from "./protocol";
import { MAX_BYTES, useSession } from "./session";

/** Takes a dropped file, a chosen file or a pasted table. */
export function Drop({ node }: { node: DropNode }) {
  const session = useSession();
  const zone = useRef<HTMLFieldSetElement>(null);
  const picker = useRef<HTMLInputElement>(null);
  const [over, setOver] = useState(false);

  async function send(file: File | undefined) {
    if (!file) return;
    if (file.size > MAX_BYTES) {
      const limit = `${MAX_BYTES / 1e6} MB`;
      return session.say(`${file.name} is over ${limit}. Open it with tw.explore(path).`, true);
    }
    await session.request(node.file, file.name, { buffer: await file.arrayBuffer() });
  }

  useClipboard(zone, "paste", (clipboard) => {
    const text = clipboard.getData("text/plain");
    void (text ? session.request(node.paste, text) : send(clipboard.files[0]));
  });

  function hover(event: DragEvent, inside: boolean) {
    event.preventDefault();
    event.stopPropagation();
    setOver(inside);
  }

  return (
    <fieldset
      ref={zone}
      class={`tw-drop ${over ? "tw-over" : ""} ${node.compact ? "tw-compact" : ""}`}
      aria-label={node.words ?? "Drop a file or paste a table here"}
      tabIndex={-1}
      onDragOver={(event) => hover(event, true)}
      onDragLeave={(event) => hover(event, false)}
      onDrop={(event) => {
        hover(event, false);
        void send(event.dataTransfer?.files[0]);
      }}
    >
      <span>{node.words ?? "Drop a file here, or click here and paste a table"}</span>
      <button type="button" class="tw-button" onClick={() => picker.current?.click()}>
        Choose a file
      </button>
      <input
        ref={picker}
        type="file"
        hidden
        onChange={({ currentTarget }) => {
          void send(currentTarget.files?.[0]);
          currentTarget.value = "";
        }}
      />
    </fieldset>
  );
}
