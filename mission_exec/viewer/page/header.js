// The top of the page: the mission's state, the commands, and two lines on what the robot is doing and why.

import { byId, clockText, fill, make, mark, nodeLink, setText } from "./dom.js";
import { sendOrTell } from "./link.js";
import { store, touches } from "./store.js";

const STATUS_OF = {
  running: "running", paused: "halted", held: "halted", stopping: "halted",
  success: "success", failure: "failure", timeout: "failure", aborted: "halted", error: "error",
};
const MOST_NAMED = 6;
const SILENT_AFTER_S = 2;

const isStopping = () => store.latest("state") === "stopping";
/** How things stood when the question of aborting was put. */
let askedOf = {};
const isQuestionOutdated = () => !store.canCommand || askedOf.tree !== store.tree || askedOf.isStopping !== isStopping();

for (const command of ["pause", "resume", "step", "next"]) byId(command).onclick = () => sendOrTell(command);
byId("abort").onclick = () => {
  askedOf = { tree: store.tree, isStopping: isStopping() };
  setText(byId("confirm-text"), isStopping() ? "Its clean-ups are cut short." : "The robot stops. Then the clean-ups run, and they may move it.");
  byId("confirm").showModal();
};
byId("keep-going").onclick = () => byId("confirm").close();
byId("really-abort").onclick = () => {
  byId("confirm").close();
  if (!isQuestionOutdated()) sendOrTell("abort");
};

/** The word for how things stand in the present, whichever moment is being looked at. */
function standing() {
  const { mode } = store.tree;
  if (mode === "file") {
    const errors = (store.get("problems") ?? []).filter((problem) => problem.severity === "error").length;
    return errors ? [`${errors} error${errors > 1 ? "s" : ""}`, "failure"] : ["no errors", "success"];
  }
  const control = store.latest("control");
  const state = control?.is_frozen ? "held" : control?.is_held ? "paused" : store.latest("state");
  const word = store.latest("result")?.outcome ?? (mode === "live" ? state ?? "ready" : store.get("causes") ? "no end" : "loading");
  return [mode === "live" ? word : `recording: ${word}`, STATUS_OF[word] ?? "idle"];
}

function drawState() {
  const [word, status] = standing();
  const isPaused = word === "paused" || word === "held";
  const wasOnSwitch = [byId("pause"), byId("resume")].includes(document.activeElement);
  setText(byId("name"), store.tree.name);
  document.title = `${store.tree.name}: ${store.isConnected ? word : "disconnected"}`;
  byId("state").dataset.status = store.isConnected || store.latest("result") ? status : "idle";
  fill(byId("state"), mark(), make("span", {}, store.isConnected || store.latest("result") ? word : `was ${word}`));
  byId("commands").hidden = store.tree.mode !== "live" || store.isReadOnly;
  byId("read-only").hidden = store.tree.mode !== "live" || !store.isReadOnly;
  byId("pause").hidden = isPaused;
  byId("resume").hidden = !isPaused;
  for (const button of byId("commands").children) button.disabled = !store.canCommand || word === "ready";
  if (wasOnSwitch) byId(isPaused ? "resume" : "pause").focus();
}

function drawLink() {
  const silence = store.latest("control")?.silent_s ?? 0;
  const age = Math.round((performance.now() - store.heardAt) / 1000) + silence;
  const lost = store.heardAt ? `disconnected · data is ${age} s old` : "disconnected";
  const text = !store.isConnected ? lost : silence >= SILENT_AFTER_S ? `no tick for ${silence} s` : "";
  setText(byId("link"), text);
  byId("link").hidden = !text;
  document.body.classList.toggle("is-lost", !store.isConnected);
}

const line = (label, ...parts) => make("p", {}, make("span.label", {}, label), ...parts);

function doing() {
  const leaves = store.runningLeaves();
  const told = leaves.slice(0, MOST_NAMED).flatMap((node, index) => {
    const says = store.get(`says/${node.path}`);
    return [index > 0 && "  ·  ", nodeLink(node), says && ` ${says}`];
  });
  const more = leaves.length > MOST_NAMED && ` and ${leaves.length - MOST_NAMED} more`;
  const when = store.pastTick !== null && store.tree.mode === "live" && make("b", {}, `At ${clockText(store.time)}, not now: `);
  return line("Doing", when, ...(leaves.length ? told : ["nothing"]), more);
}

function why() {
  const { stop, ending = [], is_frozen: isFrozen, is_held: isHeld } = store.get("control") ?? {};
  if (stop && store.pastTick === null) {
    const node = store.nodes.get(stop[1]);
    const cause = stop[0] === "breakpoint" ? "at the breakpoint on " : node ? "at the start of " : "after one tick";
    return line(isFrozen ? "Held" : "Paused", cause, node && nodeLink(node), isFrozen && "; simulated time stands still");
  }
  if (isHeld && store.pastTick === null) return line("Paused", "the robot stands until it is resumed; the mission's clock runs on");
  if (store.get("state") === "stopping") {
    const [outcome, reason, message, path] = ending;
    const cause = [outcome, reason, message].filter(Boolean).join(": ");
    return line("Why", "cleaning up", cause && " after ", store.nodes.has(path) && nodeLink(store.nodes.get(path)), cause && ` ${cause}`);
  }
  const choices = store.under("why/").filter(([path]) => store.get(`node/${path}`)?.status === "running");
  const [path, choice] = choices.sort((first, second) => first[1].time - second[1].time).at(-1) ?? [];
  return choice ? line("Why", nodeLink(store.nodes.get(path)), ` ${choice.sentence}`) : line("Why", "it is the next step");
}

function nowLines() {
  const [result, notice] = [store.get("result"), store.get("notice")];
  if (store.tree.mode === "file") {
    return [line("File", "It is drawn again each time that you save it."), notice && line("Note", notice)];
  }
  if (result) {
    const node = store.nodes.get(result.node);
    const cause = [result.reason, result.message].filter(Boolean).join(": ");
    return [line("Ended", make("b", {}, result.outcome), ` after ${clockText(store.time)}`), cause && line("Why", node && nodeLink(node), ` ${cause}`)];
  }
  if (!store.get("clock")) return [line("Doing", notice ?? "getting ready")];
  return [doing(), notice && store.pastTick === null ? line("Note", notice) : why()];
}

store.watch((changed) => {
  drawLink();
  if (!store.tree) return;
  if (byId("confirm").open && isQuestionOutdated()) byId("confirm").close();
  if (touches(changed, "state", "result", "control", "link", "problems", "causes", "present")) drawState();
  if (touches(changed, "node/", "says/", "why/", "result", "control", "notice", "state") || store.pastTick !== null) {
    byId("now").dataset.status = store.pastTick === null ? byId("state").dataset.status : "halted";
    fill(byId("now"), nowLines());
  }
});
