// Takes the plan elsewhere: as a link, as a curl command, or as its table.

import { byId, element } from "./dom.js";
import { fragmentFor } from "./plan/link.js";
import { compactText, parsePlan } from "./plan/text.js";
import { hasApiKey, request, serviceUrl } from "./service/client.js";
import { showToast } from "./toast.js";

// Some browsers read a download only after asking where to put it.
const SAVING_MS = 60_000;

export function copyLink(state) {
  if (!parsePlan(state.text)) return showToast("Fix the JSON first.");
  const fragment = fragmentFor(state);
  if (!fragment) return showToast("This plan is too long for a link. Copy its JSON instead.");
  return copy(
    new URL(fragment, location.href).href,
    "Link copied. Anyone who has it can read the plan.",
  );
}

/** For a POSIX shell, in which nothing between single quotes is special. */
const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function copyCurl(text) {
  const lines = [
    `curl ${shellQuoted(serviceUrl("v1/policies"))}`,
    hasApiKey() && '-H "Authorization: Bearer $STAYFUNDED_API_KEY"',
    "-H 'Content-Type: application/json'",
    "-H 'Prefer: wait=30'",
    `--data-raw ${shellQuoted(compactText(text))}`,
  ];
  const advice = hasApiKey() ? " Set STAYFUNDED_API_KEY to run it." : "";
  return copy(lines.filter(Boolean).join(" \\\n  "), `Command copied.${advice}`);
}

export async function downloadTable(solved) {
  showToast("Preparing the table…");
  try {
    await solved.renew();
    const path = `v1/policies/${solved.policy.policy_id}/table?format=csv`;
    const table = await request(path, { as: "blob" });
    const href = URL.createObjectURL(table);
    element("a", { href, download: "policy.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
    showToast("Table downloaded.");
  } catch (error) {
    showToast(`The table could not be downloaded. ${error.message}`);
  }
}

async function copy(text, confirmation) {
  try {
    await navigator.clipboard.writeText(text);
    showToast(confirmation);
  } catch {
    // There is no clipboard on plain HTTP, other than from this machine.
    byId("copy-text").value = text;
    byId("copy-dialog").showModal();
    byId("copy-text").select();
  }
}
