// The book: how its chances are spread, its clients, imports, and changes of assumptions.

import { byId, element, fill, prose } from "../dom.js";
import { chance, count, percent, plural } from "../format.js";
import { request, ServiceError } from "../service/client.js";
import { ClientList } from "./list.js";
import { Importer } from "./importing.js";
import { Revisions } from "./revisions.js";

const WORRYING = 0.8;

export class BookView {
  #list;
  #revisions;
  #onTrouble;

  /** `open(id)` takes a client to the planner, and `onTrouble(error)` asks for a key. */
  constructor({ open, onTrouble }) {
    const book = {
      attempt: (place, work) => this.#attempt(place, work),
      open: (id) => this.#attempt(byId("list-problem"), () => open(id)),
      reload: () => this.load(),
    };
    this.#onTrouble = onTrouble;
    this.#list = new ClientList(book);
    this.#revisions = new Revisions(book);
    new Importer(book);
  }

  load() {
    return this.#attempt(byId("book-problem"), async () => {
      const [spread, { assumptions }] = await Promise.all([
        request("v1/chances"),
        request("v1/assumptions"),
      ]);
      showSpread(spread);
      this.#revisions.offer(assumptions);
      await this.#list.load(assumptions);
    });
  }

  /** Shows in `place` why the service refused the work, if it does. */
  async #attempt(place, work) {
    fill(place);
    try {
      await work();
    } catch (error) {
      if (!(error instanceof ServiceError)) throw error;
      if (error.status === 401) return this.#onTrouble(error);
      const details = error.mistakes.length
        ? error.mistakes.map((it) => it.detail)
        : [error.message];
      fill(
        place,
        details.map((detail) => element("p", { class: "mistake" }, prose(detail))),
      );
    }
  }
}

function showSpread({ clients, without_chance, bands }) {
  const most = Math.max(...bands.map((band) => band.clients), 1);
  const low = bands.filter(({ high }) => high <= WORRYING);
  const worrying = low.reduce((sum, band) => sum + band.clients, 0);
  const bar = (band) =>
    element(
      "li",
      { class: low.includes(band) && "low", "aria-hidden": !band.clients && "true" },
      element("span", { class: "unseen" }, `${percent(band.low)} to ${chance(band.high)}: `),
      band.clients > 0 && element("span", { class: "count" }, count(band.clients)),
      element("i", { style: { height: `${(band.clients / most) * 78}%` } }),
    );
  fill(
    byId("spread-title"),
    clients
      ? `${count(worrying)} of ${plural(clients, "client")} ${worrying === 1 ? "has" : "have"} a chance below ${percent(WORRYING)}`
      : "The book is empty",
  );
  fill(
    byId("spread-caption"),
    clients
      ? "Clients by their chance of success, at the last review or else at the plan’s start."
      : "Import a spreadsheet of clients to begin.",
    without_chance > 0 &&
      ` It leaves out ${plural(without_chance, "client")} with an error, or not yet solved.`,
  );
  fill(byId("spread"), bands.map(bar));
  byId("spread-chart").hidden = byId("clients").hidden = clients === 0;
}
