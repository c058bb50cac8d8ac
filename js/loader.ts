// Each widget carries this small module. The real code comes once, from the kernel's asset widget.
import type { RenderProps } from "@anywidget/types";
import type { Model } from "./protocol";
import { type Bundle, unpack } from "./unpack";

const shared = globalThis as { twedaBundles?: Map<string, Promise<Bundle>> };

async function render({ model, el, host, signal }: RenderProps) {
  const reference: string = model.get("_assets");
  shared.twedaBundles ??= new Map();
  const bundles = shared.twedaBundles;
  let bundle = bundles.get(reference);
  if (!bundle) {
    bundle = host.getModel(reference).then((assets) => unpack(assets.get("bundle")));
    bundles.set(reference, bundle);
    bundle.catch(() => bundles.delete(reference));
  }
  const { mount } = await bundle;
  return signal.aborted
    ? undefined
    : mount(model as Model, el, (child) => host.getModel(child) as Promise<Model>);
}

export default { render };
