// Starting, opening and saving a workflow, and opening and saving the sample sheet.

import { button, h } from "../report/dom.js";
import { api } from "../web/api.js";
import { attempt, confirm, dialog, footer, tell, toast } from "./dialogs.js";
import { placeAll } from "./layout.js";
import { pickFiles, pickName } from "./picker.js";
import { declared, digest, edit, order, remember, store } from "./store.js";

const MOST_BYTES = 2 ** 20; // of a workflow file
export const baseName = (path) => path.split("/").at(-1);

function replaceBoxes(boxes, path) {
  const had = store.work.boxes.length;
  placeAll(boxes);
  edit((work) => (work.boxes = boxes));
  remember({ page: "workflow", selected: null, workflowFile: path ? { path, content: digest(boxes) } : null });
  if (had) toast("The earlier workflow was replaced.", { undoable: true });
}

const open = (json) =>
  attempt("The workflow cannot be opened", async () => {
    const { boxes, notes, path } = await api("/editor/workflow/open", { json });
    replaceBoxes(boxes, path);
    if (notes.length) tell("Some connections were left open", notes);
  });

export function starterCards(before) {
  const card = ({ name, title, about }) =>
    button([h("b", null, title), h("small", null, about)], () => (before?.(), open({ starter: name })), {
      "data-starter": name,
    });
  return h("div", { class: "starters" }, declared.starters.map(card));
}

export const newWorkflow = () =>
  dialog(
    "Start a new workflow",
    (close) => [
      starterCards(close),
      footer(
        close,
        button("Start empty", () => (close(), replaceBoxes([]))),
      ),
    ],
    "wide",
  );

export async function openWorkflow() {
  const extra = (close) => {
    const input = h("input", { type: "file", accept: ".toml", onchange: () => close(input.files[0]) });
    return h("label", { class: "menu naming" }, "Or from anywhere on this computer", input);
  };
  const chosen = await pickFiles("Open a workflow", {
    pattern: /\.toml$/i,
    near: store.memo.workflowFile?.path,
    extra,
  });
  if (chosen instanceof File) await open({ path: chosen.name, text: await chosen.slice(0, MOST_BYTES).text() });
  else if (chosen) await open({ path: chosen[0] });
}

/** Only a file that we saved ourselves, and that is unchanged since, is replaced without a question. */
async function save(kind, value, memo, picking) {
  const file = store.memo[memo];
  const path = await pickName(`Save the ${kind}`, { near: file?.path, action: "Save", ...picking });
  if (!path) return;
  await attempt(`The ${kind} cannot be saved`, async () => {
    const send = (replace) => api(`/editor/${kind.split(" ").at(-1)}/save`, { json: { ...order(), path, replace } });
    let answer = await send(file?.path === path ? (file.stamp ?? "") : "");
    while (!answer.saved) {
      if (!(await confirm("Replace the file?", `${answer.path} exists. What it holds now would be lost.`, "Replace")))
        return;
      answer = await send(answer.stamp);
    }
    remember({ [memo]: { path: answer.path, stamp: answer.stamp, content: digest(value) } });
    toast(`Saved ${answer.path}.`);
  });
}

export function saveWorkflow() {
  const name = baseName(store.memo.workflowFile?.path ?? "my-workflow.toml");
  return save("workflow", store.work.boxes, "workflowFile", { name, pattern: /\.toml$/i });
}

export function saveSheet() {
  const name = baseName(store.memo.sheetFile?.path ?? "samples").replace(/(\.(csv|tsv|txt|xlsx))?$/i, ".csv");
  return save("sample sheet", store.work.sheet, "sheetFile", { name, pattern: /\.csv$/i });
}

export async function openSheet(given) {
  const picking = { pattern: /\.(csv|tsv|txt|xlsx)$/i, near: store.memo.sheetFile?.path ?? store.work.inputs[0] };
  const [path] = given ? [given] : ((await pickFiles("Open a sample sheet", picking)) ?? []);
  if (!path) return;
  await attempt("The sample sheet cannot be opened", async () => {
    const { sheet, notes, ...file } = await api("/editor/sheet/open", { json: { ...order(), path } });
    edit((work) => (work.sheet = sheet));
    remember({ sheetFile: { path: file.path, content: digest(sheet) } });
    if (notes.length) tell("About this sheet", notes);
  });
}
