// Starts an explorer that was saved as one HTML file.
import { unpack } from "./unpack";

const bytes = (text: string) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const saved = JSON.parse(document.getElementById("state")?.textContent ?? "");
const state = { ...saved, _columns: saved._columns.map(bytes) };
const { mount } = await unpack(bytes(saved.bundle));
const nothing = () => {};
mount(
  { get: (name) => state[name], on: nothing, off: nothing, send: nothing },
  document.getElementById("explorer") as HTMLElement,
);
