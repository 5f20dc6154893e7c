// A chart's card: its title, legend and plot, and the same figures as a table.

import { element, fill } from "../dom.js";
import { NotAvailable, Panel } from "../results/panel.js";
import { serviceUrl } from "../service/client.js";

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
        reject(
          new NotAvailable("The chart library could not be loaded. The next edit tries again."),
        );
      },
    });
    document.head.append(script);
  });
  return library;
}

export class Figure extends Panel {
  #title;
  #topic;
  #caption = element("p", { class: "caption" });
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
  #view = 0;

  constructor(node) {
    super(node);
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
        this.#details,
      ),
    );
    new ResizeObserver(() => this.#fit()).observe(this.#plot);
  }

  markUnavailable(reason) {
    super.markUnavailable(reason);
    fill(this.#title, this.#topic);
  }

  /**
   * A chart is `{title, caption, legend, traces, layout, table}`, where `table()` gives rows under
   * a header. One with several views is `{label, views, view(index)}` instead.
   */
  async draw(chart, signal) {
    await loadLibrary();
    await new Promise((resolve) => setTimeout(resolve)); // lets a keystroke in between two charts
    signal.throwIfAborted();
    this.markReady(); // first, since a hidden plot cannot be measured
    await this.#show(chart);
  }

  #show(source) {
    if (!(this.#view < source.views?.length)) this.#view = 0;
    const chart = source.views ? source.view(this.#view) : source;
    this.#chart = chart;
    fill(this.#title, chart.title);
    fill(this.#caption, chart.caption);
    fill(
      this.#legend,
      source.views?.length > 1 && this.#viewChoice(source),
      chart.legend.map(legendEntry),
    );
    this.#plot.setAttribute("aria-label", `Chart: ${chart.title}. Its numbers follow.`);
    this.#fillTable();
    return window.Plotly.react(
      this.#plot,
      chart.traces,
      { ...chart.layout, ...this.#size() },
      CONFIG,
    );
  }

  #viewChoice(source) {
    const change = ({ target }) => {
      this.#view = target.selectedIndex;
      this.#show(source);
      this.#legend.querySelector("select").focus();
    };
    const options = source.views.map((view, index) =>
      element("option", { selected: index === this.#view }, view),
    );
    return element("label", {}, source.label, element("select", { change }, options));
  }

  #size() {
    return { width: this.#plot.clientWidth, height: this.#plot.clientHeight };
  }

  #fit() {
    const size = this.#size();
    if (this.#chart && size.width >= NARROWEST && size.width !== this.#plot.layout?.width)
      window.Plotly.relayout(this.#plot, size);
  }

  #fillTable() {
    if (!this.#details.open || !this.#chart) return fill(this.#table);
    const [header, ...rows] = this.#chart.table();
    const heading = (scope) => (text) => element("th", { scope }, text);
    const row = ([first, ...cells]) =>
      element(
        "tr",
        {},
        heading("row")(first),
        cells.map((cell) => element("td", {}, cell)),
      );
    const head = element("thead", {}, element("tr", {}, header.map(heading("col"))));
    return fill(this.#table, element("table", {}, head, element("tbody", {}, rows.map(row))));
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
