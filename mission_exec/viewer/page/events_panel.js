// What has happened, the latest first. A click goes to that moment and that node.

import { byId, clockText, fill, make } from "./dom.js";
import { store } from "./store.js";
import { addPanel, hasRun } from "./tabs.js";
import { jump } from "./timeline.js";
import { goTo } from "./tree_keys.js";

const MOST_LISTED = 200;
const MOST_TO_COME = 5;
let drawnFor = "";

function row([tick, time, kind, node, text]) {
  const tag = tick > store.tick ? "button.event.is-to-come" : "button.event";
  return make(tag, { dataset: { tick, node, kind } }, make("time", {}, clockText(time)), make("span", {}, text));
}

function draw() {
  const [word, kinds] = [byId("event-filter").value.trim().toLowerCase(), byId("event-kind").value.split(" ")];
  const wanted = store.streams.events.filter(([, , kind, node, text]) =>
    (!kinds[0] || kinds.includes(kind)) && (!word || `${text} ${kind} ${node.split("/").at(-1)}`.toLowerCase().includes(word)));
  const past = wanted.findLastIndex(([tick]) => tick <= store.tick) + 1;
  const end = Math.min(past + MOST_TO_COME, wanted.length);
  const start = Math.max(end - MOST_LISTED, 0);
  const causes = !word && !kinds[0] && store.pastTick === null ? store.get("causes") ?? [] : [];
  const key = JSON.stringify([word, kinds, past, start, wanted[end - 1], causes.length]);
  if (key === drawnFor) return;
  drawnFor = key;
  fill(
    byId("event-list"),
    causes.length > 2 && [make("p.faint", {}, "Chain of causes"), ...causes.map(row), make("p.faint", {}, "All events, the latest first")],
    wanted.slice(start, end).reverse().map(row),
    start > 0 && make("p.faint", {}, `${start} earlier ones; filter, or go back on the timeline`),
    !wanted.length && make("p.faint", {}, store.streams.events.length ? "No event matches." : "Nothing has happened yet."),
  );
}

byId("event-filter").oninput = byId("event-kind").onchange = () => store.touch("events");
byId("event-list").onclick = (event) => {
  const { tick, node } = event.target.closest(".event")?.dataset ?? {};
  if (tick === undefined) return;
  jump(Number(tick));
  goTo(store.nodes.get(node));
};
addPanel({ name: "Events", keys: ["events", "clock", "causes"], draw, isOffered: hasRun });
