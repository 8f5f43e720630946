// Questions, passing notices, and the redrawing of a part of the page only when it has changed.

import { button, h, replace } from "../report/dom.js";
import { store, undo, watch } from "./store.js";

const notice = h("div", { class: "toast", role: "status", hidden: true });
const hide = () => (notice.hidden = true);
let [timer, about] = [];
watch(() => about && about !== store.work && hide());

/** With `undoable`, it offers to undo the latest edit, and goes away at the next. */
export function toast(text, { undoable } = {}) {
  about = undoable && store.work;
  replace(notice, text, undoable && button("Undo", undo));
  (document.querySelector("dialog[open]") ?? document.body).append(notice);
  notice.hidden = false;
  clearTimeout(timer);
  timer = setTimeout(hide, 3000 + 50 * text.length);
}

/** `content(close)` makes the body. Resolves to what `close` is given, or to undefined on Escape. */
export function dialog(title, content, className) {
  return new Promise((resolve) => {
    const element = h("dialog", { class: className, "aria-label": title });
    const close = (answer) => (resolve(answer), element.close());
    element.addEventListener("close", () => (resolve(), element.remove()));
    replace(element, h("h2", null, title), content(close));
    document.body.append(element);
    element.showModal();
  });
}

export const footer = (close, ...buttons) =>
  h(
    "div",
    { class: "buttons" },
    button("Cancel", () => close()),
    buttons,
  );

export const confirm = (title, text, yes) =>
  dialog(title, (close) => [
    h("p", null, text),
    footer(
      close,
      button(yes, () => close(true), { class: "primary" }),
    ),
  ]);

export const tell = (title, lines) =>
  dialog(title, (close) => [
    lines.map((own) => h("p", null, own)),
    h("div", { class: "buttons" }, button("OK", close)),
  ]);

/** Does `work`, and shows the server's words if that fails. */
export const attempt = (title, work) => work().catch((error) => void tell(title, error.message.split("\n")));

export const banner = (kind, ...content) => h("div", { class: `banner ${kind}` }, content);

/** A paragraph for each, with all but the first few folded away. */
export const lines = (texts, most = 6) => [
  texts.slice(0, most).map((text) => h("p", null, text)),
  texts.length > most &&
    h(
      "details",
      null,
      h("summary", null, `${texts.length - most} more`),
      texts.slice(most).map((text) => h("p", null, text)),
    ),
];

export const card = (title, ...content) => h("article", { class: "card" }, h("h3", null, title), content);

/** Fills `element` from `make()`, unless `state` is as it was. That keeps the focus, and a click under way. */
export function redraw(element, state, make) {
  const now = JSON.stringify(state ?? null);
  if (element.drawnFor === now) return;
  element.drawnFor = now;
  replace(element, make());
}

/** Calls `move` while the pointer is dragged and `end` when it is let go, with whether it moved. */
export function track(start, move, end) {
  const stop = new AbortController();
  let moved = false;
  const listen = (type, listener) => addEventListener(type, listener, { signal: stop.signal });
  listen("pointermove", (event) => {
    const by = [event.clientX - start.clientX, event.clientY - start.clientY];
    if ((moved ||= Math.hypot(...by) > 4)) move(event, by);
  });
  for (const type of ["pointerup", "pointercancel"]) listen(type, (event) => (stop.abort(), end?.(event, moved)));
}
