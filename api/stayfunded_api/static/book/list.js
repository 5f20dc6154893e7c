// The book's clients, filtered, a page at a time.

import { byId, element, fill, onPress, prose, setEnabled, table } from "../dom.js";
import { chance, day, money } from "../format.js";
import { request } from "../service/client.js";

const PAGE = 25;
const FILTERS = ["below", "assumptions", "tag"];

export const clientButton = (id, open) =>
  element("button", { type: "button", class: "link", click: () => open(id) }, id);

export class ClientList {
  #book;
  #tokens = [null]; // of each page up to the one that is shown
  #next = null;
  #readings = 0;

  constructor(book) {
    this.#book = book;
    byId("filters").addEventListener("change", () => this.#go([null]));
    byId("filters").addEventListener("submit", (event) => event.preventDefault());
    byId("find-client").addEventListener("submit", (event) => {
      event.preventDefault();
      book.open(byId("client-id").value.trim());
    });
    onPress(byId("next-page"), () => this.#go([...this.#tokens, this.#next]));
    onPress(byId("previous-page"), () => this.#go(this.#tokens.slice(0, -1)));
  }

  load(assumptions) {
    const { value } = byId("filter-assumptions");
    fill(
      byId("filter-assumptions"),
      element("option", { value: "" }, "Any"),
      assumptions.map(({ name }) => element("option", { selected: name === value }, name)),
    );
    return this.#go(this.#tokens);
  }

  #go(tokens) {
    const reading = ++this.#readings;
    byId("client-table").setAttribute("aria-busy", "true");
    return this.#book.attempt(byId("list-problem"), async () => {
      const { clients, next_page_token } = await pageAt(tokens.at(-1));
      if (reading !== this.#readings) return;
      [this.#tokens, this.#next] = [tokens, next_page_token];
      const header = ["Client", "Title", "Chance", "Last review", "Assumptions", "Tags"];
      fill(
        byId("client-table"),
        clients.length
          ? table([header, ...clients.map((client) => this.#rowOf(client))])
          : element("p", { class: "hint" }, "No client passes these filters."),
      ).setAttribute("aria-busy", "false");
      fill(byId("page-number"), `Page ${tokens.length}`);
      setEnabled(byId("previous-page"), tokens.length > 1);
      setEnabled(byId("next-page"), next_page_token !== null);
    });
  }

  #rowOf({ id, plan, success_probability, error, last_review: review, assumptions, tags }) {
    const unsolved = error ? element("span", { class: "wrong" }, prose(error.detail)) : "Solving…";
    return [
      clientButton(id, this.#book.open),
      plan.label,
      success_probability === null ? unsolved : chance(success_probability),
      review && `${money(review.wealth)} on ${day(review.date)}`,
      assumptions.join(", "),
      tags.join(", "),
    ];
  }
}

/** With several filters, the service may give empty pages before the last. */
async function pageAt(token) {
  const given = FILTERS.map((name) => [name, byId(`filter-${name}`).value.trim()]);
  const query = [...given, ["limit", PAGE], ["page_token", token]].filter(([, value]) => value);
  const page = await request(`v1/clients?${new URLSearchParams(query)}`);
  return page.clients.length || !page.next_page_token ? page : pageAt(page.next_page_token);
}
