// Each widget carries this small module. The real code comes once, from the kernel's asset widget.
import type { InitializeProps, RenderProps } from "@anywidget/types";
import type { Model } from "./protocol";
import { bundleOf, latestBundle } from "./unpack";

async function render({ model, el, host, signal }: RenderProps) {
  const { mount } = await bundleOf(await host.getModel(model.get("_assets")));
  if (signal.aborted) return undefined;
  return mount(model as Model, el, (child) => host.getModel(child) as Promise<Model>);
}

function initialize({ model }: InitializeProps) {
  const prepare = () => void latestBundle()?.then((bundle) => bundle.prepare(model as Model));
  model.on("change:_specs", prepare);
  prepare();
}

export default { initialize, render };
