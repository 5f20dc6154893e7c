// Numbers as people type them. What could be read in two ways is not read at all.

// Thousands may be set off by commas (in threes, or as in India), spaces or apostrophes.
const GROUPED = /^(\d+|[1-9]\d{0,2}([, '’]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})?(\.\d*)?$/;
// 40.000 is forty thousand in much of the world.
const POINT_OR_GROUP = /^[1-9]\d{0,2}\.\d{3}$/;
const EXPONENTS = { "": 0, k: 3, m: 6, million: 6 };

const tidy = (text) => text.normalize("NFKC").replace(/[−–]/g, "-").trim().toLowerCase();

/** Shifting the exponent keeps 8.3% at exactly 0.083, which dividing by 100 would not. */
function decimal(sign, digits, exponent) {
  if (!GROUPED.test(digits) || !/\d/.test(digits)) return null;
  const value = Number(`${sign}${digits.replace(/[^\d.]/g, "")}e${exponent}`);
  return Number.isFinite(value) ? value : null;
}

function parseMoney(text) {
  const [, sign, digits, unit] = /^([-+]?)\$? ?(.*?) ?(k|m|million|)$/s.exec(tidy(text));
  return !unit && POINT_OR_GROUP.test(digits) ? null : decimal(sign, digits, EXPONENTS[unit]);
}

function parsePlain(text, exponent) {
  const [, sign, digits] = /^([-+]?)(.*)$/s.exec(tidy(text));
  // A decimal comma, which is all that some phones' keypads have, cannot be a group here.
  return decimal(sign, digits.replace(/^(\d+),(\d\d?)$/, "$1.$2"), exponent);
}

const grouped = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 15 }).format;

/** For each kind: `parse` gives a value or null, and `show` the text for a value that it `holds`. */
export const MONEY = {
  holds: Number.isFinite,
  prefix: "$",
  parse: parseMoney,
  show: (amount) => grouped(amount).replace(/\.\d$/, "$&0").replace(POINT_OR_GROUP, "$&0"),
  advice: "Type an amount such as 40,000 or 1,250.50.",
};

export const PERCENT = {
  holds: Number.isFinite,
  suffix: "%",
  parse: (text) => parsePlain(text.replace(/%\s*$/, ""), -2),
  show: (fraction) => grouped(fraction * 100),
  advice: "Type a percentage such as 5 or 0.25.",
};

/** One percentage, or one for each year between semicolons. */
export const PERCENT_BY_YEAR = {
  ...PERCENT,
  holds: (value) => [value].flat().every(Number.isFinite),
  parse(text) {
    const figures = text.replace(/;\s*$/, "").split(";").map(PERCENT.parse);
    if (figures.includes(null)) return null;
    return figures.length > 1 ? figures : figures[0];
  },
  show: (value) => [value].flat().map(PERCENT.show).join("; "),
  advice: "Type a percentage such as 5, or one for each year, such as 80; 70; 60.",
};

export const YEARS = {
  holds: Number.isFinite,
  parse: (text) => parsePlain(text, 0),
  show: String,
  advice: "Type a number of years, such as 65.",
};

export const CORRELATION = { ...YEARS, advice: "Type a number from -1 to 1, such as 0.3." };
