// Choosing files and folders on the server's disk, within the folders that it was given.

import { button, empty, h, menu, replace } from "../report/dom.js";
import { counted } from "../report/format.js";
import { api } from "../web/api.js";
import { banner, dialog, footer } from "./dialogs.js";

const collator = new Intl.Collator("en", { numeric: true });
const isFolder = (entry) => entry.kind === "folder" || entry.kind === "result";
let lastFolder = "";

export function bytes(size) {
  const power = Math.min(Math.floor(Math.log10(size || 1) / 3), 4);
  return `${(size / 1000 ** power).toFixed(power && size < 10 * 1000 ** power ? 1 : 0)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** `shows(entry)` filters the files. `verdict(folder, ticked)` gives the button's label and the answer, if there is one. */
function browse(title, { near, many, shows, onFile, verdict, extra }) {
  const content = (close) => {
    const [way, list, ticked] = [h("div", { class: "way" }), h("div", { class: "entries" }), new Set()];
    const done = button("", () => close(verdict(folder, [...ticked])[1]), { class: "primary" });
    const typed = h("input", {
      placeholder: "Or paste a folder’s path",
      "aria-label": "Path",
      onchange: () => go(typed.value),
    });
    let folder = null;

    function refresh() {
      const [label, answer] = folder && verdict ? verdict(folder, [...ticked]) : [];
      Object.assign(done, { textContent: label ?? "", disabled: !answer, hidden: !label });
    }

    function row(entry) {
      const about = h("small", null, entry.kind === "result" ? "result" : isFolder(entry) ? "" : bytes(entry.size));
      const name = h("span", null, entry.name);
      if (isFolder(entry)) return button([name, about], () => go(entry.path), { class: "entry folder" });
      if (!many) return button([name, about], () => onFile(entry, close, refresh), { class: "entry file" });
      const onchange = ({ target }) => (target.checked ? ticked.add(entry.path) : ticked.delete(entry.path), refresh());
      return h(
        "label",
        { class: "entry" },
        h("input", { type: "checkbox", checked: ticked.has(entry.path), onchange }),
        name,
        about,
      );
    }

    async function go(path, orElse) {
      try {
        folder = await api(`/editor/folder?path=${encodeURIComponent(path)}`);
      } catch (error) {
        return orElse ? go("") : replace(list, banner("error", error.message));
      }
      lastFolder = folder.path = folder.way.at(-1).path;
      const roots = folder.roots.map((own) => [own.path, own.name]);
      const crumbs = folder.way.map((own) => button(own.name, () => go(own.path), { class: "link" }));
      replace(way, roots.length > 1 && menu("In", roots, folder.way[0].path, go), crumbs, typed);
      const entries = folder.entries.filter((own) => isFolder(own) || shows(own));
      entries.sort((a, b) => isFolder(b) - isFolder(a) || collator.compare(a.name, b.name));
      const more =
        folder.more > 0 && h("p", { class: "help" }, `${counted(folder.more, "further file")} are not listed.`);
      replace(list, entries.length ? entries.map(row) : empty("Nothing to choose here."), more);
      if (!list.closest("dialog")?.contains(document.activeElement)) list.querySelector("button, input")?.focus();
      refresh();
    }

    go(near ?? lastFolder, true);
    refresh();
    return [way, list, extra?.(close, done, refresh), footer(close, done)];
  };
  return dialog(title, content, "picker");
}

const TABLE = /\.(csv|tsv|tab|txt|msdial|xlsx|xlsm)(\.gz)?$/i;

/** Resolves to a list of paths. */
export function pickData(near) {
  const verdict = (folder, ticked) => {
    const raw = folder.entries.filter((own) => own.kind === "raw").length;
    if (ticked.length) return [`Use ${counted(ticked.length, "file")}`, ticked];
    return [`Use this folder${raw ? ` (${counted(raw, "raw file")})` : ""}`, [folder.path]];
  };
  const shows = (entry) => entry.kind === "raw" || TABLE.test(entry.name);
  return browse("Choose a folder of raw files, or tick files or feature tables", { near, many: true, shows, verdict });
}

/** Resolves to a list of paths. Where `many` are allowed, so is a folder. */
export function pickFiles(title, { many, near, pattern = /./, extra }) {
  const verdict = (folder, ticked) =>
    ticked.length ? [`Use ${counted(ticked.length, "file")}`, ticked] : ["Use this folder", [folder.path]];
  const shows = (entry) => pattern.test(entry.name);
  return browse(title, {
    near,
    many,
    shows,
    extra,
    verdict: many && verdict,
    onFile: (entry, close) => close([entry.path]),
  });
}

/** Resolves to the path of a name in a folder. Files that match `pattern` are listed. */
export function pickName(title, { near, name, pattern, action }) {
  const input = h("input", { value: name, spellcheck: "false", autofocus: true });
  const extra = (_, done, refresh) => {
    input.addEventListener("input", refresh);
    input.addEventListener("keydown", (event) => event.key === "Enter" && (event.preventDefault(), done.click()));
    return h("label", { class: "menu naming" }, "Name", input);
  };
  const verdict = ({ path }) => [action, input.value.trim() && (path === "." ? "" : `${path}/`) + input.value.trim()];
  const onFile = (entry, _, refresh) => ((input.value = entry.name), refresh());
  return browse(title, { near, shows: (entry) => Boolean(pattern?.test(entry.name)), extra, verdict, onFile });
}
