// The examples. The page opens on the first.

export const PRESETS = [
  {
    title: "Saver",
    plan: {
      initial_wealth: 650000,
      lives: [{ age: 52, sex: "female" }],
      deposits: [{ name: "Saving", amount: 24000, last_age: 64 }],
      withdrawals: [{ name: "Retirement", amount: 78000, first_age: 65 }],
    },
  },
  {
    title: "Retiree",
    plan: {
      initial_wealth: 1000000,
      lives: [{ age: 67, sex: "male" }],
      withdrawals: [{ name: "Living costs", amount: 55000 }],
    },
  },
  {
    title: "Couple with a pension",
    plan: {
      initial_wealth: 850000,
      lives: [
        { age: 66, sex: "male" },
        { age: 62, sex: "female" },
      ],
      deposits: [{ name: "Pension", amount: 28000, first_age: 70, growth: -0.02 }],
      withdrawals: [{ name: "Living costs", amount: 60000, first_age: 67 }],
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
