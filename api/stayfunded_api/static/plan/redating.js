// Edits that state a plan's dates in another way, and leave its payments where they were.
//
// The service restates each date. It is asked about one stream at a time, in an otherwise empty
// plan, so that a mistake elsewhere in the user's plan is not in the way.

import { outlineOf } from "../service/client.js";
import { ownerOf } from "./lives.js";
import { DATE_FIELDS, datedPartsOf, holdersOf, SIDES, streamsOf, tieOf, TIES } from "./streams.js";

const LONGEST_TERM = 120;
const USUAL_TERM = 30; // a starting point, there to be typed over

const pick = (from, keys) => Object.fromEntries(keys.map((key) => [key, from[key]]));

function outlineAlone(plan, stream) {
  const person = (life) => ({ ...pick(life, ["name", "age", "birth_date"]), sex: "female" });
  return outlineOf({
    ...pick(plan, ["start_date", "periods_per_year", "retirement"]),
    ...(plan.lives?.length ? { lives: plan.lives.map(person) } : { years: LONGEST_TERM }),
    target_wealth: 1,
    deposits: [{ amount: 1, ...pick(stream, [...DATE_FIELDS, ...TIES, "life"]) }],
  });
}

/** A stream's or a choice's entry in an outline. */
export const timingOf = async (plan, stream) =>
  (await outlineAlone(plan, stream)).streams["/deposits/0"];

function setDates(stream, dates) {
  for (const field of DATE_FIELDS) delete stream[field];
  Object.assign(stream, dates);
}

/** States the same dates in another unit, where that unit can state them exactly. */
export async function redate(plan, stream, unit) {
  if (DATE_FIELDS.some((field) => stream[field] != null && !field.endsWith(unit)))
    setDates(stream, (await timingOf(plan, stream)).dates[unit]);
}

/** Gives a stream its own date in place of its tie to retirement. False if it has no payment. */
export async function untie(plan, stream) {
  const timing = plan.retirement ? await timingOf(plan, stream) : null;
  if (timing) setDates(stream, timing.untied_dates);
  for (const field of TIES) delete stream[field];
  return !timing?.over;
}

function removeStreams(plan, gone) {
  for (const holder of holdersOf(plan))
    for (const list of [...SIDES, "choices"].filter((each) => holder[each]))
      holder[list] = holder[list].filter((part) => !gone.includes(part));
  return gone;
}

/** Gives the streams that went with it, since it had left them no payment. */
export async function removeRetirement(plan) {
  const tied = datedPartsOf(plan).filter(tieOf);
  const pays = await Promise.all(tied.map((stream) => untie(plan, stream)));
  delete plan.retirement;
  return removeStreams(
    plan,
    tied.filter((_, index) => !pays[index]),
  );
}

/** Keeps the date of retirement without the life whose age it was. */
async function detachRetirement(plan) {
  if (plan.retirement.age != null) {
    const { year, date } = (await outlineAlone(plan, {})).retirement;
    plan.retirement = date ? { date } : { year: Math.max(Number(year.toFixed(2)), 0) };
  }
  delete plan.retirement.life;
}

/** Gives the streams that were the partner's own, and went with them. */
export async function removePartner(plan) {
  const isTheirs = (dated) => ownerOf(plan, dated) === plan.lives[1];
  if (plan.retirement && isTheirs(plan.retirement)) await detachRetirement(plan);
  const gone = removeStreams(plan, datedPartsOf(plan).filter(isTheirs));
  for (const stream of datedPartsOf(plan)) delete stream.survivor_share;
  delete plan.track_survivors;
  plan.lives = plan.lives.slice(0, 1);
  return gone;
}

export async function removeLives(plan) {
  const streams = datedPartsOf(plan);
  const timings = await Promise.all(streams.map((stream) => timingOf(plan, stream)));
  if (plan.retirement) await detachRetirement(plan);
  streams.forEach((stream, index) => {
    if (DATE_FIELDS.some((field) => field.endsWith("age") && stream[field] != null))
      setDates(stream, timings[index].dates[plan.start_date ? "date" : "year"]);
    delete stream.life;
    delete stream.survivor_share;
  });
  delete plan.lives;
  delete plan.track_survivors;
  const own = timings.slice(0, streamsOf(plan).length); // no choice sets the horizon
  const ends = own.map((timing) => timing.last_year ?? timing.first_year + USUAL_TERM);
  if (own.some((timing) => timing.last_year === null))
    plan.years ??= Math.min(Math.ceil(Math.max(...ends)), LONGEST_TERM);
}
