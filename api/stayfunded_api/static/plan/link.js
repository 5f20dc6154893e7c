// A plan in a link's fragment, which browsers do not send to any server.

import { compactText, formatPlan, parsePlan } from "./text.js";

// Room for a century of monthly cash flows, and too little to stall the page.
const LONGEST_PLAN = 200_000;
const FOLLOWS = "follows.";

export class DamagedLinkError extends Error {}

/** For one of the planner's states. Null if the plan is too long for a link. */
export function fragmentFor({ text, confidence, replay: { follows } }) {
  const bytes = new TextEncoder().encode(compactText(text));
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const plan = base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  const fields = new URLSearchParams({ plan, confidence });
  for (const [asset, column] of follows) fields.append(FOLLOWS + asset, column ?? "");
  return plan.length > LONGEST_PLAN ? null : `#${fields}`;
}

/** The `text`, `confidence` and `follows` in a fragment, or null if it is not a plan's. */
export function readFragment(fragment) {
  const fields = new URLSearchParams(fragment.slice(1));
  if (!fields.has("plan")) return null;
  const base64 = fields.get("plan").replaceAll("-", "+").replaceAll("_", "/");
  if (base64.length > LONGEST_PLAN) throw new DamagedLinkError();
  try {
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
    const text = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    const follows = [...fields]
      .filter(([key]) => key.startsWith(FOLLOWS))
      .map(([key, column]) => [key.slice(FOLLOWS.length), column || null]);
    return {
      text: formatPlan(requirePlan(text)),
      confidence: Number(fields.get("confidence")),
      follows: new Map(follows),
    };
  } catch (cause) {
    throw new DamagedLinkError(undefined, { cause });
  }
}

function requirePlan(text) {
  const plan = parsePlan(text);
  if (!plan) throw new SyntaxError("The text is not a plan.");
  return plan;
}
