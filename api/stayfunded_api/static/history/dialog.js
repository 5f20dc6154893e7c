// Takes a history file, shows how the service read it, and lets its doubts be settled.

import { byId, element, fill, fillAround, onPress, prose, setEnabled, table } from "../dom.js";
import { assetLabel, count, plural, roundPercent } from "../format.js";
import { withMarket } from "../plan/assets.js";
import { request, ServiceError } from "../service/client.js";
import { historyIn, UnreadableError } from "./file.js";
import { inDialogWords, isOption, optionControls } from "./options.js";

export class HistoryDialog {
  #planner;
  #file = null;
  #calibration = null;
  #readings = 0;

  /** `planner` has `plan()`, which may be null, `apply(plan, message)` and `replay`. */
  constructor(planner) {
    this.#planner = planner;
    byId("history-file").addEventListener("change", ({ target }) => {
      if (target.files.length) this.#take(target.files[0]);
      target.value = ""; // so that the same file, once mended, can be chosen again
    });
    onPress(byId("history-choose"), () => byId("history-file").click());
    onPress(byId("history-close"), () => byId("history-dialog").close());
    onPress(byId("history-replay"), () => this.#use(false));
    onPress(byId("history-market"), () => this.#use(true));
    const hasFile = (event) => event.dataTransfer.types.includes("Files");
    addEventListener("dragover", (event) => hasFile(event) && event.preventDefault());
    addEventListener("drop", (event) => {
      if (!hasFile(event)) return;
      event.preventDefault();
      this.open();
      this.#take(event.dataTransfer.files[0]);
    });
  }

  open() {
    if (!byId("history-dialog").open) byId("history-dialog").showModal();
    this.#showActions();
  }

  #take(file) {
    const reading = { options: {}, choices: new Map(), asked: new Set() };
    this.#file = { name: file.name, history: historyIn(file), ...reading };
    fill(byId("history-name"), file.name);
    return this.#read();
  }

  async #read() {
    const [file, reading] = [this.#file, ++this.#readings];
    this.#calibration = null;
    this.#showActions();
    byId("history-reading").setAttribute("aria-busy", "true");
    let calibration, problems;
    try {
      if (file.options.columns?.length === 0) throw new UnreadableError("Tick a column to use.");
      file.body = { ...(await file.history), ...file.options };
      calibration = await request("v1/calibrations", { body: file.body });
    } catch (error) {
      if (!(error instanceof ServiceError || error instanceof UnreadableError)) throw error;
      problems = error.mistakes?.length ? error.mistakes : [{ pointer: "", detail: error.message }];
    }
    if (reading !== this.#readings) return;
    this.#calibration = calibration ?? null;
    noteDoubts(file, calibration, problems);
    fill(byId("history-reading"), calibration ? readingOf(calibration) : problems.map(problemNote));
    byId("history-reading").setAttribute("aria-busy", "false");
    this.#showOptions(file);
    this.#showActions();
  }

  #showOptions(file) {
    const set = (option, value) => {
      file.options[option] = value;
      if (option === "sheet") forgetColumns(file);
      this.#read();
    };
    const { doubts, others } = optionControls({ ...file, set });
    const focus = document.activeElement.id;
    fill(byId("history-doubts"), doubts);
    fillAround(byId("history-others"), element("div", {}, others));
    byId(focus)?.focus();
    byId("history-more").hidden = false;
  }

  #showActions() {
    // Returns before inflation that pass for real would flatter every plan, so there is no default.
    const lacksBasis = this.#file?.asked.has("basis") && !this.#file.options.basis;
    const isUsable = this.#calibration !== null && !lacksBasis;
    const plan = isUsable && this.#planner.plan();
    setEnabled(byId("history-market"), Boolean(plan));
    setEnabled(byId("history-replay"), isUsable);
    const losesPortfolios =
      plan?.allocation?.portfolios && !withMarket(plan, this.#market).allocation?.portfolios;
    fill(
      byId("history-effect"),
      lacksBasis && "First say whether the figures are before or after inflation.",
      plan && "As the market, these replace the plan’s funds.",
      losesPortfolios && " Its model portfolios go too, since they hold other funds.",
    );
  }

  /** To the digits that the form can show. */
  get #market() {
    const { assets, correlations } = this.#calibration.market;
    const rounded = (figure, digits) => Number(figure.toFixed(digits));
    return {
      assets: assets.map(({ name, mean, volatility }) => ({
        name,
        mean: rounded(mean, 4),
        volatility: rounded(volatility, 4),
      })),
      correlations, // in full, since rounding can make a matrix impossible
    };
  }

  #use(asMarket) {
    const { name, body } = this.#file;
    byId("history-dialog").close();
    this.#planner.replay.useFile({ name, body, calibration: this.#calibration });
    if (!asMarket) return byId("backtest").scrollIntoView({ block: "center" });
    this.#planner.apply(
      withMarket(this.#planner.plan(), this.#market),
      `The market is now that of ${name}.`,
    );
  }
}

function forgetColumns({ options, choices, asked }) {
  delete options.columns;
  choices.delete("columns");
  asked.delete("columns");
}

function noteDoubts({ choices, asked }, calibration, problems = []) {
  for (const { pointer, choices: offered } of problems) {
    const option = pointer.split("/")[1];
    if (!isOption(option)) continue;
    if (offered?.length) choices.set(option, offered);
    asked.add(option);
  }
  if (!calibration) return;
  if (calibration.warnings.some((warning) => warning.includes("`basis`"))) asked.add("basis");
  const columns = calibration.diagnostics.assets.map(({ name }) => name);
  if (columns.length > 1 && !choices.has("columns")) choices.set("columns", columns);
}

const words = (message) => prose(inDialogWords(message));

const problemNote = ({ detail }) => element("p", { class: "mistake" }, words(detail));

function readingOf({
  market,
  diagnostics,
  read_as,
  warnings,
  observations,
  first_year,
  last_year,
}) {
  const errors = new Map(diagnostics.assets.map((asset) => [asset.name, asset]));
  const figures = market.assets.map(({ name, mean, volatility }) => [
    assetLabel(name),
    roundPercent(mean),
    errors.has(name) ? `± ${roundPercent(errors.get(name).mean_standard_error)}` : "Assumed",
    roundPercent(volatility),
  ]);
  const list = (style, messages) =>
    element(
      "ul",
      { class: style },
      messages.map((message) => element("li", {}, words(message))),
    );
  return [
    element("h3", {}, "How it was read"),
    list("read-as", read_as),
    element("h3", {}, "What it implies"),
    element(
      "p",
      { class: "hint" },
      `Yearly and after inflation, from ${count(observations)} returns of ${first_year}–${last_year}.`,
    ),
    table([["Fund", "Mean return", "Its standard error", "Volatility"], ...figures]),
    list(
      "cautions",
      warnings.filter((warning) => !diagnostics.warnings.includes(warning)),
    ),
    diagnostics.warnings.length > 0 &&
      element(
        "details",
        { class: "more" },
        element(
          "summary",
          {},
          `${plural(diagnostics.warnings.length, "caution")} on the statistics`,
        ),
        list("cautions", diagnostics.warnings),
      ),
  ];
}
