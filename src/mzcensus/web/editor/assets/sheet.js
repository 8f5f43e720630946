// The changes to the sample sheet. Until it is first changed there is none, and the grid shows what the data say.

import { known } from "./status.js";
import { edit, store } from "./store.js";

const USUAL = ["file", "type", "group", "batch", "order"];
const HEADING = /^(file ?(name|path)?|path|(sample|raw ?file) ?(name|id|type)?|name|type|group|class|batch|order)$/i;

const dataRows = () => known.check?.data.rows ?? [];
const stem = (file) => file.replace(/\.gz$/i, "").replace(/\.(mzml|mzxml|mzdata|mzmlb|cdf|raw|xml)$/i, "");

export function currentSheet() {
  if (store.work.sheet) return store.work.sheet;
  const header = [...new Set([...USUAL, ...dataRows().flatMap(Object.keys)])];
  return { header, rows: dataRows().map((row) => header.map((key) => row[key] ?? "")), separator: "," };
}

export function change(alter) {
  const [before, sheet] = [JSON.stringify(currentSheet()), structuredClone(currentSheet())];
  alter(sheet);
  if (JSON.stringify(sheet) !== before) edit((work) => (work.sheet = sheet));
}

/** Row -1 is the header. The sheet grows to hold the cell. */
export function put(sheet, row, column, text) {
  while (sheet.header.length <= column) sheet.header.push(`column ${sheet.header.length + 1}`);
  while (sheet.rows.length <= row) sheet.rows.push([]);
  for (const cells of sheet.rows) while (cells.length < sheet.header.length) cells.push("");
  (row < 0 ? sheet.header : sheet.rows[row])[column] = text.trim();
}

/** The position of a column, which is added if the sheet lacks it. */
export function columnOf(sheet, name) {
  const found = sheet.header.findIndex((own) => own.toLowerCase() === name);
  if (found < 0) put(sheet, -1, sheet.header.length, name);
  return found < 0 ? sheet.header.length - 1 : found;
}

/** The column that names the files: the one with the most of them. */
function fileColumn(sheet) {
  const names = new Set(dataRows().map((row) => stem(row.file).toLowerCase()));
  const hits = sheet.header.map(
    (_, i) => sheet.rows.filter((row) => names.has(stem(row[i].split(/[\\/]/).at(-1)).toLowerCase())).length,
  );
  return hits.indexOf(Math.max(...hits));
}

/** Cells as a spreadsheet copies them: tabs between them, and quotes around those that hold a tab or a line break. */
export function copiedCells(text) {
  const rows = [[]];
  const cells = text.replace(/\r\n?/g, "\n").replace(/\n$/, "") + "\n";
  for (const [, quoted, plain, end] of cells.matchAll(/(?:"((?:[^"]|"")*)"|([^\t\n]*))([\t\n])/g)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"').replace(/\s+/g, " ") ?? plain);
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

/** A block with its own header, pasted at the top left, takes the place of the whole sheet. */
export function paste(sheet, top, left, block) {
  const names = new Set(dataRows().map((row) => stem(row.file).toLowerCase()));
  const first = block[0].map((cell) => cell.trim());
  const headed = first.filter((cell) => HEADING.test(cell.replaceAll("_", " "))).length > 1 || /^file/i.test(first[0]);
  if (
    left === 0 &&
    top <= 0 &&
    block.length > 1 &&
    (top < 0 || headed) &&
    !first.some((cell) => names.has(stem(cell).toLowerCase()))
  ) {
    [top, sheet.header, sheet.rows] = [-1, [], []];
  } else if (
    top === 0 &&
    block.length > 1 &&
    first.every((cell, i) => cell.toLowerCase() === sheet.header[left + i]?.toLowerCase())
  ) {
    top = -1; // the columns were copied with their headings
  }
  block.forEach((cells, row) => cells.forEach((text, column) => put(sheet, top + row, left + column, text)));
}

export function addAbsent(sheet, absent) {
  const column = fileColumn(sheet);
  for (const i of absent) put(sheet, sheet.rows.length, column, dataRows()[i].file);
}

/** Fills empty cells: blanks and QCs by those words, and groups from names that differ only in a last number. */
export function guess(sheet) {
  const [file, type, group] = [fileColumn(sheet), columnOf(sheet, "type"), columnOf(sheet, "group")];
  const typeOf = (name) =>
    /bla?n[ck]|blk/i.test(name) ? "blank" : /(?<![a-z])p?qc|pool/i.test(name) ? "qc" : "sample";
  for (const row of sheet.rows) row[type] ||= row[file] && typeOf(row[file]);
  const samples = sheet.rows.filter((row) => row[type] === "sample");
  const stems = samples.map((row) => stem(row[file]).replace(/[\s_.-]*\d+$/, ""));
  const shared = stems.every((own) => own && stems.indexOf(own) !== stems.lastIndexOf(own));
  if (shared && new Set(stems).size > 1) samples.forEach((row, i) => (row[group] ||= stems[i]));
}
