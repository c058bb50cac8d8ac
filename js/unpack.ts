import type { FindModel, Model } from "./protocol";

export interface Bundle {
  mount(model: Model, el: HTMLElement, find?: FindModel): () => void;
}

/** Import the gzipped bundle. */
export async function unpack(packed: BufferSource): Promise<Bundle> {
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const code = await new Response(stream, {
    headers: { "content-type": "text/javascript" },
  }).blob();
  const url = URL.createObjectURL(code);
  try {
    return await import(url);
  } finally {
    URL.revokeObjectURL(url);
  }
}
