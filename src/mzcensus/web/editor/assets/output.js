// The drawer under the canvas: what went into the chosen step, beside what came out. Both show the same ion.

import { button, choice, empty, h, menu, replace } from "../report/dom.js";
import { api } from "../web/api.js";
import { redraw, track } from "./dialogs.js";
import { drawPanel } from "./panels.js";
import { run } from "./running.js";
import { isRunning, known, marks, stateOf } from "./status.js";
import { order, selected, store, watch } from "./store.js";

const LOWEST = 140;

export class Output {
  focus = {};
  argument = "";
  answer = {};
  folded = false;
  asked = 0;
  listing = false; // the output's tables beside its charts, in place of the input
  left = h("div", { class: "pane left" });
  right = h("div", { class: "pane right" });
  kept = new Map(); // a panel that has not changed keeps its zoom and its page

  constructor() {
    this.controls = h("div", { class: "controls" });
    this.body = h("div", { class: "panes" }, this.left, this.right);
    const grip = h("div", { class: "grip", onpointerdown: (event) => this.resize(event) });
    this.element = h(
      "section",
      { class: "output", "aria-label": "Output", hidden: true },
      grip,
      this.controls,
      this.body,
    );
    watch(() => this.update());
  }

  update() {
    const box = store.memo.page === "workflow" && selected();
    const around = box ? [box.name, ...Object.values(box.inputs)].map((name) => marks().get(name)) : [];
    const state = JSON.stringify([
      box?.name,
      around.map((mark) => [mark, known.done.get(mark)]),
      isRunning() || known.edition,
    ]);
    if (state === this.state) return;
    if (box?.name !== this.name) [this.argument, this.focus] = ["", { ...this.focus, item: null }];
    [this.state, this.name] = [state, box?.name];
    if (around.some((mark) => known.done.get(mark))) return this.ask();
    this.asked++;
    this.show({});
  }

  async ask(change = {}) {
    const [turn, name] = [++this.asked, this.name];
    this.element.setAttribute("aria-busy", true);
    const json = { ...order(), name, argument: this.argument, focus: { ...this.focus, ...change } };
    const answer = await api("/editor/look", { json }).catch((error) => ({
      after: [{ type: "note", text: error.message }],
    }));
    if (turn !== this.asked) return;
    this.focus = answer.focus ?? this.focus;
    this.show(answer);
    if (name !== this.element.dataset.name) this.body.scrollTo(0, 0);
    this.element.dataset.name = name;
  }

  show(answer) {
    this.answer = answer;
    this.element.removeAttribute("aria-busy");
    this.element.hidden = !(answer.before || answer.after);
    this.element.classList.toggle("folded", this.folded);
    if (this.element.hidden) return;
    const { focus, name } = this;
    redraw(this.controls, [name, focus.sample, focus.polarity, focus.mz, answer.samples, this.folded], () =>
      this.header(),
    );
    const { inputs = [], before, warnings = [] } = answer;
    const after = answer.after && [...(warnings.length ? [{ type: "warnings", warnings }] : []), ...answer.after];
    const isTable = (panel) => panel.type === "table";
    const listing =
      (this.listing || !inputs.length) && after?.some(isTable) && after.some((own) => own.title && !isTable(own));
    const change = (argument) => ((this.argument = argument), this.ask());
    const source =
      inputs.length > 1 ? menu("from", inputs, answer.argument, change) : h("span", null, `from ${inputs[0]?.[1]}`);
    const heading = [h("h3", null, inputs.length && !listing ? "After" : "Output"), h("span", null, name)];
    this.body.classList.toggle("listing", Boolean(listing));
    this.left.hidden = !inputs.length && !listing;
    [this.old, this.kept] = [this.kept, new Map()];
    if (listing) {
      this.fill(
        this.left,
        heading,
        after.filter((own) => !isTable(own)),
        "after",
      );
      this.fill(this.right, [], after.filter(isTable), "after");
    } else {
      this.fill(
        this.left,
        [h("h3", null, "Before"), source],
        before,
        "before",
        empty("That step’s output is not at hand."),
      );
      this.fill(this.right, heading, after, "after", this.absent());
    }
  }

  fill(pane, heading, panels, side, otherwise) {
    const pick = (focus, fromTable) => {
      if (fromTable) (this.body.matches(".listing") ? this.left : this.body).scrollTo(0, 0);
      this.ask({ ...focus, item: side === "after" ? (focus.item ?? null) : null, slack: 0, firm: true });
    };
    const drawn = (panels ?? []).map((panel) => {
      const key = JSON.stringify([side, panel]);
      return this.kept.set(key, this.old.get(key) ?? drawPanel(panel, pick)).get(key);
    });
    const [scrolled, active] = [[pane, this.body].map((own) => [own, own.scrollTop]), document.activeElement];
    replace(pane, h("header", null, heading), drawn.length ? drawn : otherwise);
    if (pane.contains(active)) active.focus({ preventScroll: true });
    for (const [element, top] of scrolled) element.scrollTop = top;
  }

  absent() {
    const state = stateOf(selected());
    if (["running", "queued"].includes(state)) return empty("The step is running.");
    if (!["ready", "done", "failed"].includes(state)) return empty("The step, or one before it, is not configured.");
    const why =
      state === "done" ? "The last run did not keep this output." : "The step has not run with these settings.";
    return empty([h("span", null, why), button("Run up to here", () => run(this.name), { class: "primary" })]);
  }

  header() {
    const [{ samples = [], polarities = [], inputs = [] }, { focus }] = [this.answer, this];
    const onchange = () => {
      const text = mz.value.trim().replace(",", ".");
      const slack = 10 ** -(text.split(".")[1]?.length ?? 0);
      this.ask({
        mz: Number(text) > 0 && Number(text) < 1e9 ? Number(text) : null,
        slack: slack * 0.6,
        rt: null,
        item: null,
        firm: true,
      });
    };
    const mz = h("input", { value: focus.mz?.toFixed(4), size: 9, placeholder: "strongest", onchange });
    const fold = () => ((this.folded = !this.folded), this.show(this.answer));
    const modes = [
      [false, "Before and after"],
      [true, "Charts and table"],
    ];
    return [
      inputs.length > 0 &&
        choice("Show", modes, this.listing, (listing) => ((this.listing = listing), this.show(this.answer))),
      samples.length > 1 &&
        menu(
          "Sample",
          samples.map((own) => [own, own]),
          focus.sample,
          (sample) => this.ask({ sample, item: null }),
        ),
      polarities.length > 1 &&
        menu("Polarity", polarities, focus.polarity, (polarity) => this.ask({ polarity, mz: null, item: null })),
      focus.sample && h("label", { class: "menu" }, "Ion at m/z", mz),
      h("span", { class: "help" }, "Click a row or dot to follow it. Drag on a chart to zoom."),
      button(this.folded ? "Show output" : "Hide", fold, { "aria-expanded": String(!this.folded) }),
    ];
  }

  resize(event) {
    const [from, most] = [this.element.offsetHeight, this.element.parentElement.offsetHeight - 60];
    event.preventDefault();
    track(event, (_, [, y]) =>
      this.element.style.setProperty("--height", `${Math.min(Math.max(from - y, LOWEST), most)}px`),
    );
  }
}
