// The bar for going back through a run. It changes only what this page shows: a live mission goes on.

import { byId, clockText, colour, prepare, setText } from "./dom.js";
import { seek, soughtTick } from "./link.js";
import { store, touches } from "./store.js";

/** Later ones are drawn over earlier ones. */
const MARKS = { started: "edge", decision: "teal", command: "blue", warning: "orange", fault: "purple", failed: "red", error: "red" };
const scrub = byId("scrub");
let playing = null;
let markedAt = 0;

const lastTick = () => store.latest("clock")?.[0] ?? 0;
const firstTick = () => (store.isConnected ? store.get("first")?.[0] ?? 0 : store.firstRemembered);
const tickShown = () => soughtTick() ?? lastTick();

function goTo(tick) {
  seek(tick >= lastTick() ? null : Math.max(Math.round(tick), firstTick()));
}

function setPlaying(isOn) {
  if (isOn && soughtTick() === null) goTo(firstTick());
  playing = isOn ? { tick: tickShown(), at: performance.now() } : null;
  byId("play").ariaLabel = byId("play").title = isOn ? "Stop playing" : "Play";
  byId("play").firstChild.className = isOn ? "icon stop" : "icon play";
  if (isOn) requestAnimationFrame(play);
}

function play(now) {
  if (!playing) return;
  const [first, last] = [store.get("first"), store.latest("clock")];
  const ticksPerSecond = (last[0] - first[0]) / (last[1] - first[1]) || 10;
  playing.tick += (Math.max(now - playing.at, 0) / 1000) * ticksPerSecond * Number(byId("play-speed").value);
  playing.at = now;
  if (Math.round(playing.tick) !== tickShown()) goTo(playing.tick);
  if (soughtTick() === null) setPlaying(false);
  else requestAnimationFrame(play);
}

export function jump(tick) {
  setPlaying(false);
  goTo(tick);
}

function drawMarks() {
  const { pen, width, height } = prepare(byId("marks"));
  const [first, span] = [firstTick(), lastTick() - firstTick() || 1];
  for (const [kind, tone] of Object.entries(MARKS)) {
    pen.fillStyle = colour(tone);
    const ticks = store.streams.events.filter((event) => event[2] === kind).map(([tick]) => tick);
    for (const x of new Set(ticks.map((tick) => Math.round(((tick - first) / span) * (width - 2))))) pen.fillRect(x, 0, 2, height);
  }
  markedAt = performance.now();
}

store.watch((changed) => {
  byId("timeline").hidden = !store.tree || store.tree.mode === "file";
  if (byId("timeline").hidden) return;
  if (changed.has("tree")) setPlaying(false);
  const [isPast, isLive] = [store.pastTick !== null, store.tree.mode === "live"];
  Object.assign(scrub, { min: firstTick(), max: lastTick(), value: tickShown(), ariaValueText: clockText(store.time) });
  scrub.disabled = firstTick() >= lastTick();
  const end = clockText(store.latest("clock")?.[1] ?? 0);
  setText(byId("time"), isPast ? `${clockText(store.time)} of ${end}` : end);
  setText(byId("live"), !isLive ? "End" : isPast ? "Back to live" : "Live");
  Object.assign(byId("live"), { disabled: !isPast, className: isPast && isLive ? "primary" : "" });
  document.body.classList.toggle("is-past", isPast && isLive);
  if (touches(changed, "events", "link") || performance.now() - markedAt > 300) drawMarks();
});

scrub.oninput = () => jump(Number(scrub.value));
byId("live").onclick = () => jump(Infinity);
byId("play").onclick = () => store.get("first") && setPlaying(!playing);
byId("earlier").onclick = () => jump(store.streams.events.findLast(([tick]) => tick < tickShown())?.[0] ?? firstTick());
byId("later").onclick = () => jump(store.streams.events.find(([tick]) => tick > tickShown())?.[0] ?? Infinity);
