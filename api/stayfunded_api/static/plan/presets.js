// The examples. The page opens on the first.

import { dayOf, today } from "./calendar.js";

// The default table is of a pandemic year, and assumes that lives get no longer.
export const MORTALITY = { table: "ssa-2017", improvement: 0.01 };

const START = `${today().slice(0, 8)}01`;
const [YEAR, MONTH] = START.split("-").map(Number);
const born = (years, months) => dayOf(YEAR - years, MONTH - months, 14);

const FUNDS = {
  assets: [
    { name: "US stocks", mean: 0.06, volatility: 0.165 },
    { name: "World stocks", mean: 0.065, volatility: 0.18 },
    { name: "Bonds", mean: 0.018, volatility: 0.055 },
    { name: "Cash", mean: 0.005, volatility: 0.01 },
  ],
  correlations: [
    [1, 0.8, 0.1, 0],
    [0.8, 1, 0.1, 0],
    [0.1, 0.1, 1, 0.3],
    [0, 0, 0.3, 1],
  ],
  fee: 0.0025,
};

const PORTFOLIOS = Object.entries({
  Cautious: [0.12, 0.08, 0.7, 0.1],
  Moderate: [0.24, 0.16, 0.55, 0.05],
  Balanced: [0.36, 0.24, 0.35, 0.05],
  Growth: [0.48, 0.32, 0.2, 0],
  Adventurous: [0.6, 0.4, 0, 0],
}).map(([name, weights]) => ({
  name,
  weights: Object.fromEntries(FUNDS.assets.map((asset, index) => [asset.name, weights[index]])),
}));

export const PRESETS = [
  {
    title: "Saver",
    plan: {
      initial_wealth: 650000,
      lives: [{ age: 52, sex: "female", ...MORTALITY }],
      retirement: { age: 65 },
      deposits: [{ name: "Saving", amount: 24000, until_retirement: true }],
      withdrawals: [{ name: "Living costs", amount: 76000, from_retirement: true }],
    },
  },
  {
    title: "Retiree",
    plan: {
      initial_wealth: 1000000,
      lives: [{ age: 67, sex: "male", ...MORTALITY }],
      withdrawals: [{ name: "Living costs", amount: 55000 }],
    },
  },
  {
    title: "Couple",
    plan: {
      start_date: START,
      initial_wealth: 1000000,
      periods_per_year: 12,
      tax_rate: 0.12,
      lives: [
        { name: "Alex", birth_date: born(61, 7), sex: "male", ...MORTALITY },
        { name: "Sam", birth_date: born(58, 3), sex: "female", ...MORTALITY },
      ],
      retirement: { age: 65, life: "Alex" },
      withdrawals: [
        { name: "Living costs", amount: 88000, from_retirement: true, survivor_share: 0.75 },
      ],
      deposits: [
        { name: "Saving", amount: 20000, until_retirement: true },
        { name: "Alex’s pension", amount: 32000, life: "Alex", first_age: 67, survivor_share: 0.5 },
        { name: "Sam’s pension", amount: 16000, life: "Sam", first_age: 67 },
      ],
    },
  },
  {
    title: "Wishes",
    plan: {
      initial_wealth: 1000000,
      lives: [{ age: 65, sex: "female", ...MORTALITY }],
      withdrawals: [{ name: "Living costs", amount: 44000 }],
      goals: [
        { name: "Travel", amount: 12000, last_age: 79 },
        { name: "Wedding", amount: 40000, age: 70, importance: 0.03 },
        { name: "Gift", amount: 100000, age: 80, importance: 0.01 },
      ],
    },
  },
  {
    title: "Choices",
    plan: {
      initial_wealth: 620000,
      lives: [{ age: 62, sex: "female", ...MORTALITY }],
      retirement: { age: 65 },
      withdrawals: [{ name: "Living costs", amount: 76000, from_retirement: true }],
      deposits: [
        { name: "Saving", amount: 15000, until_retirement: true },
        { name: "Pension", amount: 24000, first_age: 65 },
      ],
      choices: [
        {
          name: "Buy an annuity",
          deposits: [{ amount: 52000 }],
          annuity: { rate: 0.015, load: 0.15 },
          first_age: 65,
          last_age: 85,
        },
        { name: "Downsize", proceeds: 250000, reluctance: 0.1 },
        {
          name: "Cut back",
          replaces: ["Living costs"],
          withdrawals: [{ amount: 62000, from_retirement: true }],
          reluctance: 0.05,
        },
      ],
    },
  },
  {
    title: "Model portfolios",
    plan: {
      initial_wealth: 800000,
      periods_per_year: 12,
      lives: [{ age: 58, sex: "female", ...MORTALITY }],
      retirement: { age: 65 },
      withdrawals: [{ name: "Living costs", amount: 74000, from_retirement: true }],
      deposits: [
        { name: "Saving", amount: 18000, until_retirement: true },
        { name: "Pension", amount: 26000, first_age: 67 },
      ],
      market: FUNDS,
      allocation: {
        portfolios: PORTFOLIOS,
        current: "Moderate",
        reviews_per_year: 1,
        max_step: 1,
        trading_cost: 0.002,
      },
    },
  },
  {
    title: "College fund",
    plan: {
      initial_wealth: 20000,
      deposits: [{ name: "Saving", amount: 6500, last_year: 13 }],
      withdrawals: [
        { name: "Tuition", amount: 28000, first_year: 14, last_year: 17, growth: 0.02 },
      ],
    },
  },
];
