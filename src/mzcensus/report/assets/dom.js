// Building elements. Text goes in only as text nodes, so no name can become markup.

const SVG = "http://www.w3.org/2000/svg";

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== undefined && value !== null && value !== false) element.setAttribute(name, value);
  }
  element.append(...shown(children));
  return element;
}

const shown = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const h = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) => fill(document.createElementNS(SVG, tag), attributes, children);

export const replace = (element, ...children) => element.replaceChildren(...shown(children));

export const empty = (text) => h("p", { class: "empty" }, text);

export const swatch = (color) => h("span", { class: "swatch", style: { background: color } });

export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);

/** A titled box that takes `span` of the grid's twelve columns. */
export function card({ title, note, span = 6, controls }, ...content) {
  const heading = h("header", null, h("h3", null, title), controls);
  return h("article", { class: `card span-${span}` }, heading, content, note && h("p", { class: "note" }, note));
}

/** Buttons of which one is pressed. `options` are pairs of a value and its label. */
export function choice(label, options, current, onchange) {
  const group = h("div", { class: "choice", role: "group", "aria-label": label });
  group.set = (chosen) =>
    options.forEach(([value], i) => group.children[i].setAttribute("aria-pressed", value === chosen));
  for (const [value, text] of options) {
    group.append(
      button(text, () => {
        group.set(value);
        onchange(value);
      }),
    );
  }
  group.set(current);
  return group;
}

/** A labelled drop-down list of the same pairs. */
export function menu(label, options, current, onchange) {
  const items = options.map(([value, text]) => h("option", { selected: value === current }, text));
  const list = h("select", { onchange: () => onchange(options[list.selectedIndex][0]) }, items);
  const field = h("label", { class: "menu" }, label, list);
  field.set = (chosen) => (list.selectedIndex = options.findIndex(([value]) => value === chosen));
  return field;
}

/** A card whose content `draw(value)` makes anew for each of the options. */
export function switchCard(heading, options, draw, current = options[0][0]) {
  const body = h("div", null, draw(current));
  const wide = options.length > 4 || options.map(([, text]) => text).join("").length > 34;
  const control = wide ? menu : choice;
  const label = control === menu ? "Show" : heading.title;
  const controls = options.length > 1 && control(label, options, current, (value) => replace(body, draw(value)));
  return card({ ...heading, controls }, body);
}

/** Pairs of a term and its value; those without a value are left out. */
export function facts(pairs) {
  const item = ([term, value]) => h("div", null, h("dt", null, term), h("dd", null, value));
  return h("dl", { class: "facts" }, pairs.filter(([, value]) => value).map(item));
}
