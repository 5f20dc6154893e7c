// The chance of success against today's savings, for the policy and for the fixed mixes.

import { chance, money, roughMoney } from "../format.js";
import { largestSum, wealthLadder } from "../plan/streams.js";
import { lookUp } from "../service/client.js";
import { BLUE, chanceAxis, hoverText, layout, moneyAxis, STRATEGIES } from "./theme.js";

const TOPIC = "How the chance of success depends on savings";

const STEPS = 100;
const NEARLY_CERTAIN = 0.995;

export async function successCurve({ plan, policy, outline }, mixes, signal) {
  const own = plan.initial_wealth ?? 0;
  const flow = outline.flow_now;
  async function chancesOf({ policy_id }, savings) {
    const queries = savings.map((amount) => ({
      policy_id,
      year: 0,
      current: policy_id === policy.policy_id ? plan.allocation?.current : undefined,
      wealth: Math.max(amount + flow, 0),
    }));
    const answers = await lookUp(queries, signal);
    return answers.map((answer, index) =>
      savings[index] + flow < 0 ? 0 : answer.success_probability,
    );
  }

  const ladder = wealthLadder(plan);
  const onLadder = await chancesOf(policy, ladder);
  const enough = ladder[onLadder.findIndex((value) => value >= NEARLY_CERTAIN * onLadder.at(-1))];
  const top = Number(Math.max(1.1 * enough, 1.5 * own, largestSum(plan) / 4).toPrecision(2));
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
    title: (!policy.goals.length && headStart(curves, savings, own)) || TOPIC,
    caption:
      "The chance of success for other savings today. The ring marks this plan." +
      (policy.goals.length ? " It can dip where a wish becomes worth paying." : ""),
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
      yaxis: chanceAxis(),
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

function headStart([{ policy }, mix], savings, own) {
  const goal = policy.success_probability;
  const above = mix?.y.findIndex((value) => value >= goal);
  if (!(above > 0) || savings[above] <= own || goal - mix.policy.success_probability < 0.001) {
    return null;
  }
  const share = (goal - mix.y[above - 1]) / (mix.y[above] - mix.y[above - 1]);
  const needed = savings[above - 1] + share * (savings[above] - savings[above - 1]);
  const extra = roughMoney(Number((needed - own).toPrecision(2)));
  return `The best fixed mix needs about ${extra} more`;
}
