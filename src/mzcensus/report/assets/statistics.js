// The statistics.

import { empty, h } from "./dom.js";

export const statisticsPanels = () => h("div", { class: "span-12" }, empty("The run made no statistics."));
