// A form field for each kind of parameter. It is made once and then updated, so that typing is never interrupted.

import { button, h } from "../report/dom.js";
import { redraw } from "./dialogs.js";
import { pickFiles } from "./picker.js";

const NUMBER = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const THOUSANDS = /^[+-]?[1-9]\d{0,2},\d{3}$/; // or decimals: the server refuses the text, and nothing is misread
const asText = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));

function typed(param, id, set) {
  const parsed = (text) => {
    const number =
      param.control === "number" && NUMBER.test(text) && !THOUSANDS.test(text) ? Number(text.replace(",", ".")) : NaN;
    return Number.isFinite(number) ? number : text;
  };
  const onchange = () =>
    set(input.value.trim() === "" && param.control === "number" ? undefined : parsed(input.value.trim()));
  const input = h("input", { id, placeholder: param.default, spellcheck: "false", autocomplete: "off", onchange });
  let shown;
  const show = (value) => {
    const text = asText(value ?? (param.control === "number" || param.default === "auto" ? "" : param.default));
    if (text !== shown || document.activeElement !== input) input.value = shown = text;
  };
  return { element: input, show };
}

function listed(param, id, set) {
  const own = param.control === "switch" ? [true, false] : param.options;
  let options = [];
  const select = h("select", { id, onchange: () => set(options[select.selectedIndex]) });
  const show = (value = param.default) => {
    options = [...new Set([...(own.includes(param.default) ? [] : [param.default]), ...own, value])];
    const label = (option) => (option === true ? "yes" : option === false ? "no" : asText(option));
    redraw(select, options, () => options.map((option) => h("option", null, label(option))));
    select.selectedIndex = options.indexOf(value);
  };
  return { element: select, show };
}

function files(param, _, set) {
  const [many, list] = [param.control === "files", h("ul", { class: "paths" })];
  let paths = [];
  const keep = (all) => set(!all.length ? undefined : many ? [...new Set(all)] : all.at(-1));
  const choose = async () => keep([...paths, ...((await pickFiles(param.about, { many, near: paths.at(-1) })) ?? [])]);
  const show = (value) => {
    paths = [value ?? []].flat();
    redraw(list, paths, () => paths.map((path) => pathItem(path, () => keep(paths.filter((own) => own !== path)))));
  };
  return { element: h("div", { class: "wide" }, list, button(many ? "Add files…" : "Choose a file…", choose)), show };
}

export const pathItem = (path, remove) =>
  h("li", null, h("span", null, path), button("×", remove, { class: "quiet", "aria-label": `Remove ${path}` }));

const CONTROLS = { number: typed, text: typed, choice: listed, switch: listed, file: files, files };

/** `set(value)` gets undefined for the default. Returns the element, with `show(value, fault)`. */
export function field(param, set) {
  const id = `param-${param.name}`;
  const isDefault = (value) => value === param.default || (value === "" && param.default === "auto");
  const control = CONTROLS[param.control](param, id, (value) => set(isDefault(value) ? undefined : value));
  const reset = button("↺", () => set(undefined), {
    class: "quiet",
    title: "Back to the default",
    "aria-label": `Reset ${param.name}`,
  });
  const fault = h("p", { class: "fault", role: "alert" });
  const help = h(
    "p",
    { class: "help" },
    param.about,
    param.limits && ` (${param.limits.replace(">=", "≥").replace("<=", "≤")})`,
  );
  const element = h(
    "div",
    { class: `field is-${param.control}` },
    h("label", { for: id }, param.name),
    reset,
    control.element,
    fault,
    help,
  );
  element.show = (value, problem) => {
    control.show(value);
    reset.hidden = value === undefined;
    element.classList.toggle("changed", value !== undefined);
    control.element.setAttribute("aria-invalid", Boolean(problem));
    [fault.textContent, fault.hidden] = [problem ?? "", !problem];
  };
  return element;
}
