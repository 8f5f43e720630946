// One feature's areas, chromatograms and details, out of the parts that shelves.py packs.
// Each is null if the page had no room for it.

import { range } from "./numbers.js";

export const NO_ROOM = "Left out to keep this file small. The command “mzcensus serve” shows everything.";

export class Shelves {
  constructor(source, index, study) {
    Object.assign(this, { source, index, study, rank: new Int32Array(index.order.length) });
    index.order.forEach((row, rank) => (this.rank[row] = rank));
    this.hasTraces = "traces" in index.sizes;
  }

  /** The part's name, the feature's place in it, and how many features it has. */
  #find(shelf, row) {
    const [rank, size] = [this.rank[row], this.index.sizes[shelf]];
    if (!(rank < this.index.held[shelf])) return null;
    const part = Math.floor(rank / size);
    return { name: `${shelf}-${part}`, place: rank % size, length: Math.min(size, this.rank.length - part * size) };
  }

  async details(row) {
    const found = this.#find("details", row);
    return found && (await this.source.json(found.name))[found.place];
  }

  /** `area` and `filled`, by sample. */
  async areas(row) {
    const [found, n] = [this.#find("areas", row), this.study.samples.length];
    if (!found) return null;
    const bits = new Uint32Array(await this.source.bytes(found.name), 4 * n * found.place, n);
    return { area: new Float32Array(bits.map((own) => own & ~1).buffer), filled: Array.from(bits, (own) => own & 1) };
  }

  /** `rt`, and `traces` of { sample, intensity, start, end } for the samples that have the feature's polarity. */
  async traces(row) {
    const found = this.#find("traces", row);
    if (!found) return null;
    const { points, top, noScan } = this.study.trace;
    const [buffer, { traced }] = [await this.source.bytes(found.name), this.index];
    const cells = found.length * traced.length;
    const numbers = new Float32Array(buffer, 0, 2 * found.length + 3 * cells);
    const [from, to] = numbers.subarray(2 * found.place);
    const traces = traced.map((sample, column) => {
      const cell = found.place * traced.length + column;
      const [height, start, end] = [0, 1, 2].map((k) => numbers[2 * found.length + k * cells + cell]);
      let level = 0;
      const intensity = Array.from(new Uint8Array(buffer, numbers.byteLength + cell * points, points), (step) => {
        level = (level + step) & 255;
        return level === noScan ? NaN : height * (level / top) ** 2;
      });
      return { sample, intensity, start, end, height };
    });
    const rt = range(points).map((i) => from + ((to - from) * i) / (points - 1));
    return { rt, traces: traces.filter(({ height }) => !Number.isNaN(height)) };
  }
}
