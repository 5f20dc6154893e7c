// A chart's card: its title, legend and plot, and the same figures as a table.

import { element, fill, table } from "../dom.js";
import { Panel } from "../results/panel.js";
import { ServiceError, serviceUrl } from "../service/client.js";

const CONFIG = { displayModeBar: false, showTips: false, doubleClick: false };

// Pixels. plotly cannot fit its axes into less, as when a card is hidden.
const NARROWEST = 160;

let library;

/** plotly is megabytes long, so it is not asked for until there is a chart to draw. */
function loadLibrary() {
  library ??= new Promise((resolve, reject) => {
    const script = element("script", {
      src: serviceUrl("static/plotly.min.js"),
      load: () => resolve(window.Plotly),
      error() {
        library = undefined;
        script.remove();
        reject(new ServiceError({ status: 404, detail: "The chart library could not be loaded." }));
      },
    });
    document.head.append(script);
  });
  return library;
}

export class Figure extends Panel {
  /** Which of a chart's views the reader has chosen, if any. */
  view;

  #title;
  #topic;
  #caption = element("p", { class: "caption" });
  #footnote = element("p", { class: "footnote" });
  #legend = element("div", { class: "legend" });
  #plot = element("div", { class: "plot", role: "img" });
  #table = element("div", { class: "table", tabindex: 0, role: "region" });
  #details = element(
    "details",
    { toggle: () => this.#fillTable() },
    element("summary", {}, "Show the numbers"),
    this.#table,
  );
  #chart;
  #printSize = null;
  #redraw;

  constructor(node, redraw) {
    super(node);
    this.#redraw = redraw;
    this.#title = node.querySelector("h3");
    this.#topic = this.#title.textContent;
    this.#table.setAttribute("aria-label", this.#topic);
    this.#title.after(
      element(
        "div",
        { class: "panel-body" },
        this.#caption,
        this.#legend,
        this.#plot,
        this.#footnote,
        this.#details,
      ),
    );
    new ResizeObserver(() => this.#fit()).observe(this.#plot);
  }

  markUnavailable(reason, state) {
    super.markUnavailable(reason, state);
    fill(this.#title, this.#topic);
  }

  /**
   * A chart is `{title, caption, footnote, legend, traces, layout, table}`, where `table()` gives
   * rows under a header. One with other views has `views`: `{label, options, shown}`.
   */
  async draw(chart, signal) {
    await loadLibrary();
    await new Promise((resolve) => setTimeout(resolve)); // lets a keystroke in between two charts
    signal.throwIfAborted();
    this.markReady(); // first, since a hidden plot cannot be measured
    this.#chart = chart;
    const hadFocus = this.#legend.contains(document.activeElement);
    fill(this.#title, chart.title);
    fill(this.#caption, chart.caption);
    fill(this.#footnote, chart.footnote);
    fill(
      this.#legend,
      chart.views?.options.length > 1 && this.#viewChoice(chart.views),
      chart.legend.filter(Boolean).map(legendEntry),
    );
    if (hadFocus) this.#legend.querySelector("select")?.focus();
    this.#plot.setAttribute("aria-label", `Chart: ${chart.title}. Its numbers follow.`);
    this.#fillTable();
    await window.Plotly.react(
      this.#plot,
      chart.traces,
      { ...chart.layout, ...this.#size() },
      CONFIG,
    );
  }

  /** Paper is laid out with no chance to measure it, so its size is given. Null is the screen's. */
  setPrintSize(size) {
    this.#printSize = size;
    this.#fit();
  }

  #viewChoice({ label, options, shown }) {
    const change = ({ target }) => {
      [this.view] = options[target.selectedIndex];
      this.#redraw(this);
    };
    const choices = options.map(([view, caption]) =>
      element("option", { selected: view === shown }, caption),
    );
    return element("label", {}, label, element("select", { change }, choices));
  }

  #size() {
    return this.#printSize ?? { width: this.#plot.clientWidth, height: this.#plot.clientHeight };
  }

  #fit() {
    const { width, height } = this.#size();
    const drawn = this.#plot.layout;
    if (drawn && width >= NARROWEST && (width !== drawn.width || height !== drawn.height))
      window.Plotly.relayout(this.#plot, { width, height });
  }

  #fillTable() {
    fill(this.#table, this.#details.open && this.#chart && table(this.#chart.table()));
  }
}

const BORDERS = { solid: "solid", dash: "dashed", dot: "dotted" };

/** A `line`, a patch with a `background`, or a colour scale that runs `from` one word to its label. */
function legendEntry({ label, line, background, from }) {
  const style = line
    ? { borderTop: `3px ${BORDERS[line.dash ?? "solid"]} ${line.color}` }
    : { background };
  const kind = line ? "stroke" : from ? "scale" : "swatch";
  return element("span", {}, from, element("i", { class: kind, style }), label);
}
