// Takes a history file, shows how the service read it, and lets its doubts be settled.

import { byId, element, fill, fillAround, onPress, prose, setEnabled, table } from "../dom.js";
import { inFormWords } from "../editor/wording.js";
import { assetLabel, count, plural, roundPercent } from "../format.js";
import { withMarket } from "../plan/assets.js";
import { formatPlan } from "../plan/text.js";
import { request, ServiceError } from "../service/client.js";
import { historyIn, UnreadableError } from "./file.js";
import { historyFrom, NO_REPLAY, tooShort, unmatched } from "./matching.js";
import { inDialogWords, isOption, optionControls } from "./options.js";
import { followerFields } from "./replay.js";

export class HistoryDialog {
  #planner;
  #file = null;
  #calibration = null;
  #readings = 0;

  /** `planner` has `plan()` and `solved()`, which may be null, and `change(state, options)`. */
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
      if (byId("planner").hidden) return;
      this.open();
      this.#take(event.dataTransfer.files[0]);
    });
  }

  open() {
    if (!byId("history-dialog").open) byId("history-dialog").showModal();
    this.showActions();
  }

  #take(file) {
    const reading = { options: {}, choices: new Map(), asked: new Set(), follows: new Map() };
    this.#file = { name: file.name, history: historyIn(file), ...reading };
    fill(byId("history-name"), file.name);
    // These controls were for the file before.
    fill(byId("history-doubts"));
    byId("history-more").hidden = true;
    return this.#read();
  }

  async #read() {
    const [file, reading] = [this.#file, ++this.#readings];
    this.#calibration = null;
    this.showActions();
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
    this.showActions();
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

  /** What can be done with the file also depends on the plan's answer. */
  showActions() {
    // Returns before inflation that pass for real would flatter every plan, so there is no default.
    const lacksBasis = this.#file?.asked.has("basis") && !this.#file.options.basis;
    const isUsable = this.#calibration !== null && !lacksBasis;
    const [plan, solved] = [isUsable && this.#planner.plan(), isUsable && this.#planner.solved()];
    const history = isUsable && historyFrom(this.#file, this.#calibration);
    const shortness = solved && tooShort(history, solved);
    const canMatch = solved && !shortness;
    const isOpen = canMatch && unmatched(solved.assets, history, this.#file.follows).length > 0;
    setEnabled(byId("history-market"), Boolean(plan));
    setEnabled(byId("history-replay"), Boolean(canMatch) && !isOpen);
    this.#showMatching(canMatch && solved.assets, history);
    const lost = plan && lostWith(plan, withMarket(plan, this.#market));
    const effects = [
      lacksBasis && "First say whether the figures are before or after inflation.",
      plan && "As the market, these replace the plan’s funds.",
      lost && `Its ${lost} go too, since they name other funds.`,
      shortness,
      isOpen && "To only replay it, first say what each fund follows.",
      isUsable && !solved && "It can be replayed once the plan has an answer.",
    ];
    fill(byId("history-effect"), effects.filter(Boolean).join(" "));
  }

  #showMatching(assets, history) {
    const choose = (follows) => {
      this.#file.follows = follows;
      this.showActions();
    };
    const focus = document.activeElement.id;
    fill(
      byId("history-matching"),
      assets && [
        element("h3", {}, "If it is only replayed"),
        followerFields(assets, history, this.#file.follows, { id: "history-follows", choose }),
      ],
    );
    if (byId("history-matching").contains(byId(focus))) byId(focus).focus();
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
    const [file, solved] = [historyFrom(this.#file, this.#calibration), this.#planner.solved()];
    const replay = { file, usesFile: true, follows: asMarket ? new Map() : this.#file.follows };
    byId("history-dialog").close();
    if (!asMarket) {
      this.#planner.change({ replay }, { message: `Past markets are now those of ${file.title}.` });
      return byId("backtest").scrollIntoView({ block: "center" });
    }
    const text = formatPlan(withMarket(this.#planner.plan(), this.#market));
    const isTooShort = solved && tooShort(file, solved);
    const message = `The market is now that of ${file.title}.${isTooShort ? " It is too short to replay." : ""}`;
    this.#planner.change({ text, replay: isTooShort ? NO_REPLAY : replay }, { message });
  }
}

function lostWith({ allocation: before = {} }, { allocation: after = {} }) {
  const limits = (rules) => Object.keys(rules.limits ?? {}).length;
  const lost = [
    before.portfolios && !after.portfolios && "model portfolios",
    limits(after) < limits(before) && "limits",
  ];
  return lost.filter(Boolean).join(" and ");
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
  const columns = Object.values(calibration.columns);
  if (columns.length > 1 && !choices.has("columns")) choices.set("columns", columns);
}

const words = (message) => prose(inDialogWords(message));

/** A message with a code is about a plan's figures, and any other about the file. */
const wordsFor = (found) =>
  words(found.code && found.code !== "other" ? inFormWords(found) : found.detail);

const problemNote = (problem) => element("p", { class: "mistake" }, wordsFor(problem));

function readingOf({
  market,
  diagnostics,
  read_as,
  warning_details,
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
      messages.map((message) => element("li", {}, wordsFor(message))),
    );
  const isOnStatistics = ({ detail }) => diagnostics.warnings.includes(detail);
  return [
    element("h3", {}, "How it was read"),
    list(
      "read-as",
      read_as.map((detail) => ({ detail })),
    ),
    element("h3", {}, "What it implies"),
    element(
      "p",
      { class: "hint" },
      `Yearly and after inflation, from ${count(observations)} returns of ${first_year}–${last_year}.`,
    ),
    table([["Fund", "Mean return", "Its standard error", "Volatility"], ...figures]),
    list(
      "cautions",
      warning_details.filter((warning) => !isOnStatistics(warning)),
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
        list("cautions", warning_details.filter(isOnStatistics)),
      ),
  ];
}
