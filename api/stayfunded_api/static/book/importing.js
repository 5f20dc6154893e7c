// Imports a spreadsheet of clients, and lists the rows that were refused.

import { byId, element, fill, onPress, prose, setEnabled, table } from "../dom.js";
import { count, plural } from "../format.js";
import { isPacked } from "../history/file.js";
import { ServiceError } from "../service/client.js";
import { followJob } from "./progress.js";

const MOST_ROWS_SHOWN = 200;
const OPTIONS = { decimal: "Decimal mark", date_order: "Order of dates" };

export class Importer {
  #file = null;

  constructor(book) {
    const take = (file) => {
      this.#file = file;
      fill(byId("import-name"), file.name);
      setEnabled(byId("import"), true);
    };
    onPress(byId("import-choose"), () => byId("import-file").click());
    byId("import-file").addEventListener("change", ({ target }) => {
      if (target.files.length) take(target.files[0]);
      target.value = ""; // so that the same file, once mended, can be chosen again
    });
    byId("book").addEventListener("drop", ({ dataTransfer: { files } }) => {
      if (files.length) take(files[0]);
    });
    onPress(byId("import"), async () => {
      setEnabled(byId("import"), false);
      await book.attempt(byId("import-result"), () => importFile(this.#file));
      setEnabled(byId("import"), true);
      book.reload();
    });
  }
}

const refusal = (detail) => new ServiceError({ status: 422, detail });

async function importFile(file) {
  const start = await file
    .slice(0, 100)
    .arrayBuffer()
    .catch(() => {
      throw refusal("This file could not be read. If it has changed, choose it again.");
    });
  if (isPacked(new Uint8Array(start)))
    throw refusal("This is a workbook. Save its sheet of clients as CSV, and import that.");
  const isJson = new TextDecoder().decode(start).trimStart().startsWith("{");
  const given = Object.keys(OPTIONS).map((name) => [name, byId(`import-${name}`).value]);
  const query = new URLSearchParams(given.filter(([, value]) => value));
  const result = await followJob(byId("import-result"), `v1/imports?${query}`, {
    body: file,
    headers: { "Content-Type": isJson ? "application/x-ndjson" : "text/csv" },
    verb: "Importing",
    canStop: true,
  });
  fill(
    byId("import-result"),
    result ? outcomeOf(result) : element("p", {}, "Stopped. The clients that were done are kept."),
  );
}

/** The service names its options, and the page has lists for them. */
const inPageWords = (detail) =>
  detail.replace(/`\??(decimal|date_order)[^`]*`/g, (_, option) => `“${OPTIONS[option]}”`);

function outcomeOf({ accepted, refused, errors }) {
  const rows = errors
    .slice(0, MOST_ROWS_SHOWN)
    .map(({ line, id, column, pointer, detail }) => [
      count(line),
      id,
      column ?? pointer,
      prose(inPageWords(detail)),
    ]);
  const region = {
    class: "table words",
    tabindex: 0,
    role: "region",
    "aria-label": "Refused rows",
  };
  return [
    element(
      "p",
      {},
      element("b", {}, `${plural(accepted, "client")} imported.`),
      refused > 0 && ` ${plural(refused, "row")} refused. Mend the file and import it again.`,
      refused > rows.length && ` These are the first ${rows.length}.`,
    ),
    refused > 0 && element("div", region, table([["Line", "Client", "Column", "Why"], ...rows])),
  ];
}
