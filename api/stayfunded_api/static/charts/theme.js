// Colours and layout that the charts share. The hues are those of Okabe and Ito, which survive
// colour blindness, and every line also has a dash of its own.

export const INK = "#17232e";
export const BLUE = "#0b66a8";
export const VERMILION = "#c8500a";

const MUTED = "#566573";
const GRID = "#e8ecf0";
const AXIS = "#c3ccd4";

export const STRATEGIES = {
  policy: { color: BLUE, dash: "solid", width: 3 },
  best: { color: "#d98e00", dash: "dash", width: 2 },
  usual: { color: "#a8508a", dash: "dot", width: 2 },
};

const ASSET_COLOURS = [BLUE, "#9ccdee", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#f0e442", INK];

export const assetColour = (index) => ASSET_COLOURS[index % ASSET_COLOURS.length];

const GOAL_COLOURS = ["#009e73", "#a8508a", "#d98e00", BLUE, VERMILION, INK];

export const goalColour = (index) => GOAL_COLOURS[index % GOAL_COLOURS.length];

// None is blue or green, which the policy map has already.
const CHOICE_COLOURS = ["#f2c14e", "#cc79a7", "#7a5195", "#8c6d46", "#f0e442", "#8995a1"];

export const choiceColour = (index) => CHOICE_COLOURS[index % CHOICE_COLOURS.length];

/** plotly's colour scale, and the same as a CSS background for the legend. */
export function colourScale(colours) {
  return {
    colorscale: colours.map((colour, index) => [index / (colours.length - 1), colour]),
    background: `linear-gradient(to right, ${colours.join(", ")})`,
  };
}

/** plotly would otherwise read tags and links in a user's text. */
const plain = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** From lines of plain text. */
export function hoverText(title, ...lines) {
  return [`<b>${plain(title)}</b>`, ...lines.filter(Boolean).map(plain)].join("<br>");
}

export function axis({ title, ...options }) {
  return {
    title: title && { text: plain(title), standoff: 6, font: { size: 12 } },
    automargin: true,
    fixedrange: true, // or a swipe over a chart would not scroll the page
    zeroline: false,
    gridcolor: GRID,
    linecolor: AXIS,
    ticks: "",
    tickangle: 0,
    ticklabelstandoff: 6,
    ...options,
  };
}

export const chanceAxis = () => axis({ tickformat: ".0%", range: [0, 1.03], dtick: 0.25 });

/** SI prefixes would call a billion G and a half 500m. */
export const moneyAxis = (options) =>
  axis({ tickprefix: "$", exponentformat: "B", separatethousands: true, nticks: 6, ...options });

export function layout(options) {
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: MUTED };
  return {
    font,
    margin: { l: 8, r: 16, t: 8, b: 8 },
    showlegend: false,
    dragmode: false,
    hovermode: "closest",
    hoverlabel: {
      bgcolor: "#fff",
      bordercolor: AXIS,
      align: "left",
      font: { ...font, color: INK },
    },
    paper_bgcolor: "#fff",
    plot_bgcolor: "#fff",
    ...options,
  };
}
