// A user's file as a history in a JSON request, the one form that both a calibration and a backtest
// take. So the two read it alike.

const PACKED = ["PK\x03\x04", "\xd0\xcf\x11\xe0"]; // how .xlsx or ZIP, and .xls, begin

// The service takes a body of 2 MB, of which Base64 needs a quarter, and a plan a little.
const LARGEST_BODY = 2_000_000;

export class UnreadableError extends Error {}

export async function historyIn(file) {
  const tooLarge =
    "This file is too large to send. Zip it, or keep only the rows and columns you need.";
  if (!file.size) throw new UnreadableError("This file is empty.");
  if (file.size > 2 * LARGEST_BODY) throw new UnreadableError(tooLarge);
  const buffer = await file.arrayBuffer().catch(() => {
    throw new UnreadableError("This could not be opened. It must be a file, not a folder.");
  });
  const history = historyOf(new Uint8Array(buffer));
  if (new Blob([JSON.stringify(history)]).size > LARGEST_BODY) throw new UnreadableError(tooLarge);
  return history;
}

const asLetters = (bytes) => Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");

export const isPacked = (bytes) => PACKED.includes(asLetters(bytes.subarray(0, 4)));

function historyOf(bytes) {
  if (isPacked(bytes)) return { workbook: btoa(asLetters(bytes)) };
  const text = decode(bytes);
  try {
    const value = JSON.parse(text);
    if (typeof value === "object" && value) return { history: value };
  } catch {
    // Then it is a table.
  }
  return { history: text };
}

function decode(bytes) {
  const start = asLetters(bytes.subarray(0, 2));
  if (start === "\xff\xfe" || bytes[1] === 0) return new TextDecoder("utf-16le").decode(bytes);
  if (start === "\xfe\xff" || bytes[0] === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes); // only names differ between code pages
  }
}
