// The controls for which history the backtest replays, and which column each fund follows.

import { byId, element, fill } from "../dom.js";
import { hint, row, select } from "../editor/fields.js";
import { assetLabel } from "../format.js";
import { BUILT_IN, columnFor, historyOf, tooShort, unmatched } from "./matching.js";

/** A list for each fund. `choose` is given the new map of choices. */
export function followerFields(assets, history, follows, { id, choose }) {
  const columns = history.columns.map(({ name, title }) => [name, title]);
  function field(asset, index) {
    const column = columnFor(asset, history, follows);
    const open = column === undefined ? [[undefined, "Choose…"]] : [];
    return select({
      id: `${id}-${index}`,
      label: `${assetLabel(asset.name)} follows`,
      options: [...open, ...columns, [null, "Its assumed return"]],
      value: column && column.name,
      choose: (name) => choose(new Map([...follows, [asset.name, name]])),
    });
  }
  return row(assets.map(field));
}

/** `choose` is given the new replay. */
export function showReplayChoices(solved, replay, { choose, openHistory }) {
  const history = historyOf(replay);
  const source = () =>
    select({
      id: "replayed",
      label: "History",
      options: [
        [false, BUILT_IN.title],
        [true, replay.file.title],
      ],
      value: replay.usesFile,
      choose: (usesFile) => choose({ ...replay, usesFile }),
    });
  const button = { type: "button", id: "replay-file", class: "add", click: openHistory };
  const focus = document.activeElement.id;
  fill(
    byId("replay-choices"),
    hint(
      "A fund follows the column with its name, or the only one of its kind. Others need a choice.",
    ),
    replay.file && row(source()),
    followerFields(solved.assets, history, replay.follows, {
      id: "follows",
      choose: (follows) => choose({ ...replay, follows }),
    }),
    element("button", button, "Use a history file"),
  );
  if (tooShort(history, solved) || unmatched(solved.assets, history, replay.follows).length)
    byId("replay").open = true;
  if (byId("replay-choices").contains(byId(focus))) byId(focus).focus();
}
