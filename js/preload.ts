// The asset widget's own module. It unpacks the bundle while Python is still fitting.
import type { InitializeProps } from "@anywidget/types";
import { bundleOf } from "./unpack";

export default { initialize: ({ model }: InitializeProps) => void bundleOf(model) };
