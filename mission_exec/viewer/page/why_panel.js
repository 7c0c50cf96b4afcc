// Each selector's last choice: its sentence, its scores, and a plot of them over time. Any node that calls `explain` is one.

import { clockText, colour, fill, make, nodeLink, prepare } from "./dom.js";
import { store } from "./store.js";
import { addPanel, hasRun } from "./tabs.js";

const TONES = ["blue", "orange", "green", "purple", "teal", "red", "grey"];
const MOST_SELECTORS = 12;
const MOST_OPTIONS = 14;
const PLOT = { left: 36, right: 6, top: 7, bottom: 18 };

const scoreText = (score) => (typeof score === "number" ? String(+score.toPrecision(3)) : "no score");
const toneOf = (index) => colour(TONES[index % TONES.length]);

/** The best options, in the order that the node gave them. */
function leading(scores) {
  const ranked = Object.keys(scores).sort((first, second) => (scores[second] ?? -Number.MAX_VALUE) - (scores[first] ?? -Number.MAX_VALUE));
  const kept = new Set(ranked.slice(0, MOST_OPTIONS));
  return Object.keys(scores).filter((option) => kept.has(option));
}

function scoreRows(options, scores, chosen) {
  const numbers = options.map((option) => scores[option]).filter((score) => typeof score === "number");
  const [best, zero] = [Math.max(...numbers), Math.min(...numbers, 0)];
  return options.flatMap((option, index) => {
    const tint = { background: toneOf(index) };
    const share = { width: `${(100 * ((scores[option] ?? zero) - zero)) / (best - zero || 1)}%` };
    return [
      make("i.swatch", { style: tint }),
      make(option === chosen ? "span.option.is-best" : "span.option", { title: option }, option),
      make("span.bar", {}, make("i", { style: { ...tint, ...share } })),
      make("span.code", {}, scoreText(scores[option])),
    ];
  });
}

function drawPlot(canvas, path, options) {
  const { pen, width, height } = prepare(canvas);
  const points = store.streams.scores.filter((point) => point[2] === path).map(([, time, , scores]) => ({ time, scores }));
  const numbers = points.flatMap(({ scores }) => Object.values(scores)).filter((score) => typeof score === "number");
  const [low, most] = [Math.min, Math.max].map((pick) => numbers.reduce((found, score) => pick(found, score), 0));
  const high = most > low ? most : low + 1;
  const [start, end] = [points[0]?.time ?? 0, store.latest("clock")[1]];
  const xOf = (time) => PLOT.left + ((time - start) / (end - start || 1)) * (width - PLOT.left - PLOT.right);
  const yOf = (score) => PLOT.top + ((high - score) / (high - low)) * (height - PLOT.top - PLOT.bottom - 3);
  Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "right", fillStyle: colour("line") });
  for (const score of [low, high]) pen.fillRect(PLOT.left, yOf(score), width - PLOT.left - PLOT.right, 1);
  pen.fillStyle = colour("faint");
  for (const score of [low, high]) pen.fillText(String(+score.toPrecision(2)), PLOT.left - 6, yOf(score) + 4);
  pen.fillText(clockText(end), width - PLOT.right, height - 2);
  pen.textAlign = "left";
  pen.fillText(clockText(start), PLOT.left, height - 2);
  options.forEach((option, index) => {
    // Equal scores are drawn a little apart, so that no line hides another.
    const shift = ((index % 5) - (Math.min(options.length, 5) - 1) / 2) * 2.2;
    Object.assign(pen, { strokeStyle: toneOf(index), lineWidth: 1.8 });
    pen.beginPath();
    let isDrawing = false;
    points.forEach(({ time, scores }, at) => {
      const wasDrawing = isDrawing;
      isDrawing = typeof scores[option] === "number";
      if (!isDrawing) return;
      pen[wasDrawing ? "lineTo" : "moveTo"](xOf(time), yOf(scores[option]) + shift);
      pen.lineTo(xOf(points[at + 1]?.time ?? end), yOf(scores[option]) + shift);
    });
    pen.stroke();
  });
  pen.fillStyle = colour("ink");
  if (store.pastTick !== null) pen.fillRect(xOf(store.time), 0, 1, height - PLOT.bottom + 4);
}

function draw(panel) {
  const rank = ([path]) => 2 * (path === store.selected?.path) + (store.get(`node/${path}`)?.status === "running");
  const choices = store.under("why/").filter(([path]) => store.nodes.has(path));
  const order = [...store.nodes.keys()];
  choices.sort((first, second) => rank(second) - rank(first) || order.indexOf(second[0]) - order.indexOf(first[0]));
  const shown = choices.slice(0, MOST_SELECTORS).map(([path, choice]) => ({ path, ...choice, options: leading(choice.scores) }));
  fill(panel, shown.length ? shown.map(({ path, time, sentence, scores, options, chosen }) => make(
    "div.selector", {},
    make("div.toolbar", {}, nodeLink(store.nodes.get(path)), make("span.faint", {}, `chose at ${clockText(time)}`)),
    make("p", {}, sentence),
    make("div.scores", {}, scoreRows(options, scores, chosen)),
    Object.keys(scores).length > options.length && make("p.faint", {}, `The best ${options.length} of ${Object.keys(scores).length}`),
    options.length > 0 && make("canvas.plot", { role: "img", ariaLabel: "The scores over time" }),
  )) : make("p.faint", {}, "No selector has made a choice yet."));
  shown.forEach(({ path, options }, index) => options.length && drawPlot(panel.children[index].lastChild, path, options));
}

addPanel({ name: "Why", keys: ["why/", "scores", "clock", "selected"], draw, isOffered: hasRun });
