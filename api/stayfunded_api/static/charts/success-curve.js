// The chance of success against today's savings, for the policy and for the fixed mixes.

import { chance, money, roughMoney } from "../format.js";
import { flowNow, SIDES } from "../plan/schedule.js";
import { lookUp } from "../service/client.js";
import { axis, BLUE, hoverText, layout, moneyAxis, STRATEGIES } from "./theme.js";

const STEPS = 100;
const NEARLY_CERTAIN = 0.995;

export async function successCurve({ plan, policy }, mixes, signal) {
  const own = plan.initial_wealth ?? 0;
  const flow = flowNow(plan);
  async function chancesOf({ policy_id }, savings) {
    const queries = savings.map((amount) => ({
      policy_id,
      year: 0,
      wealth: Math.max(amount + flow, 0),
    }));
    const answers = await lookUp(queries, signal);
    return answers.map((answer, index) =>
      savings[index] + flow < 0 ? 0 : answer.success_probability,
    );
  }

  const ladder = Array.from({ length: 100 }, (_, rung) => sizeOf(plan) * 2 ** (rung / 4 - 10));
  const onLadder = await chancesOf(policy, ladder);
  const enough = ladder[onLadder.findIndex((value) => value >= NEARLY_CERTAIN * onLadder.at(-1))];
  const top = Number(Math.max(1.1 * enough, 1.5 * own, sizeOf(plan) / 4).toPrecision(2));
  const evenly = Array.from({ length: STEPS + 1 }, (_, index) => (top * index) / STEPS);
  const savings = [...new Set([...evenly, own])].sort((a, b) => a - b);

  const strategies = [{ name: "The policy", style: "policy", policy }, ...mixes];
  const curves = await Promise.all(
    strategies.map(async (strategy) => ({
      ...strategy,
      y: await chancesOf(strategy.policy, savings),
    })),
  );
  const hover = savings.map((amount, index) =>
    hoverText(
      `With ${money(amount)} today`,
      ...curves.map(({ name, y }) => `${name}: ${chance(y[index])}`),
    ),
  );
  const trace = ({ style, y }) => ({
    x: savings,
    y,
    mode: "lines",
    line: STRATEGIES[style],
    text: hover,
    hoverinfo: style === "policy" ? "text" : "skip",
  });
  const marker = { size: 11, color: "#fff", line: { color: BLUE, width: 3 } };
  const here = {
    x: [own],
    y: [policy.success_probability],
    mode: "markers",
    marker,
    hoverinfo: "skip",
    cliponaxis: false,
  };
  return {
    title: titleOf(curves, savings, own),
    caption: "The chance of success for other savings today. The ring marks this plan.",
    legend: curves.map(({ name, style }) => ({ label: name, line: STRATEGIES[style] })),
    traces: [...curves.map(trace).reverse(), here],
    layout: layout({
      hovermode: "x",
      xaxis: moneyAxis({
        title: "Savings today",
        range: [0, top],
        showgrid: false,
        showline: true,
        nticks: 5,
      }),
      yaxis: axis({ tickformat: ".0%", range: [0, 1.03], dtick: 0.25 }),
    }),
    table: () => [
      ["Savings today", ...curves.map(({ name }) => name)],
      ...savings.map((amount, index) => [
        money(amount),
        ...curves.map(({ y }) => chance(y[index])),
      ]),
    ],
  };
}

function sizeOf(plan) {
  const amounts = SIDES.flatMap((side) => plan[side] ?? []).map((stream) => stream.amount);
  return Math.max(plan.target_wealth ?? 0, ...amounts, ...(plan.cash_flows ?? []).map(Math.abs));
}

function titleOf([{ policy }, mix], savings, own) {
  const goal = policy.success_probability;
  const above = mix?.y.findIndex((value) => value >= goal);
  if (!(above > 0) || savings[above] <= own || goal - mix.policy.success_probability < 0.001) {
    return "How the chance of success depends on savings";
  }
  const share = (goal - mix.y[above - 1]) / (mix.y[above] - mix.y[above - 1]);
  const needed = savings[above - 1] + share * (savings[above] - savings[above - 1]);
  const extra = roughMoney(Number((needed - own).toPrecision(2)));
  return `${mix.name} needs about ${extra} more to do as well`;
}
