// Numbers and lists as people read them.

const numbers = (options) => new Intl.NumberFormat("en-US", options).format;
const dollars = (options) => numbers({ style: "currency", currency: "USD", ...options });

const wholeDollars = dollars({ maximumFractionDigits: 0 });
const cents = dollars({});
const smallChange = dollars({ maximumSignificantDigits: 5 });
const compact = dollars({ notation: "compact", maximumSignificantDigits: 3 });

export const roughMoney = (amount) => compact(amount).replace("K", "k");
export const count = numbers({ maximumFractionDigits: 2 });
export const percent = numbers({ style: "percent", maximumFractionDigits: 2 });
export const exactPercent = numbers({ style: "percent", maximumSignificantDigits: 6 });

export const roundPercent = numbers({
  style: "percent",
  minimumFractionDigits: 1,
  maximumFractionDigits: 1,
});

export function money(amount) {
  if (Number.isInteger(amount) || Math.abs(amount) >= 100) return wholeDollars(amount);
  return Math.abs(amount) >= 1 ? cents(amount) : smallChange(amount);
}

/** For an amount that goes into the plan, where the cents must agree with the form. */
export function exactMoney(amount) {
  const inCents = Number(amount.toFixed(2));
  if (Number.isInteger(inCents) && inCents >= 100) return wholeDollars(amount);
  return inCents === amount && !Number.isInteger(amount) ? cents(amount) : smallChange(amount);
}

/** A probability. Only certainty reads as 100%, and only impossibility as 0%. */
export function chance(probability) {
  if (probability >= 1) return "100%";
  if (probability <= 0) return "0%";
  if (probability > 0.999) return ">99.9%";
  if (probability < 0.001) return "<0.1%";
  return `${(Math.round(probability * 1000) / 10).toFixed(1)}%`;
}

/** Weights as [asset, percentage] in tenths of a point, rounded so that they sum to 100. */
export function shares(weights) {
  const parts = Object.entries(weights).map(([asset, weight]) => ({
    asset,
    tenths: Math.floor(weight * 1000),
    remainder: (weight * 1000) % 1,
  }));
  const missing = 1000 - parts.reduce((sum, part) => sum + part.tenths, 0);
  const largestFirst = [...parts].sort((a, b) => b.remainder - a.remainder);
  for (const part of largestFirst.slice(0, missing)) part.tenths += 1;
  return parts.map(({ asset, tenths }) => [asset, `${tenths / 10}%`]);
}

export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** A change in a chance. */
export function points(change) {
  const size = Math.abs(100 * change).toFixed(1);
  return `${size === "0.0" ? "" : change > 0 ? "+" : "−"}${size} points`;
}

/** "66", or "66 and 7 months". */
export function ageInWords(age) {
  const months = Math.round(age * 12);
  const years = String(Math.floor(months / 12));
  return months % 12 ? `${years} and ${plural(months % 12, "month")}` : years;
}

export const listed = (items) => new Intl.ListFormat("en-GB").format(items);

/** The built-in assets get a capital. A user's own names stay as they were written. */
export const assetLabel = (name) => name.replace(/^stock$/, "Stock").replace(/^bond$/, "Bond");

const longDate = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });

export const day = (isoDate) => longDate.format(new Date(isoDate));
