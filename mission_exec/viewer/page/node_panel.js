// The selected node: its status and last reason, its ports with their values, and its line of YAML.

import { byId, clockText, fill, make, mark } from "./dom.js";
import { sendOrTell } from "./link.js";
import { store } from "./store.js";
import { addPanel, isOpen, openPanel } from "./tabs.js";

const WORDS = { running: "running since", success: "succeeded at", failure: "failed at", halted: "halted at", error: "raised at" };
const LINES_BEFORE = 2;
const LINES_AFTER = 3;

const hasBreakpoint = (node) => store.get("control")?.breakpoints.includes(node.path) ?? false;
export const toggleBreakpoint = (node) => sendOrTell("breakpoint", { node: node.path, is_set: !hasBreakpoint(node) });
export const fileName = (path) => path.split("/").at(-1);

function scopeOf(node) {
  let above = node.parent;
  while (above && above.kind !== "subtree") above = above.parent;
  return above?.path ?? "";
}

function standing(node) {
  const [shown, says] = [store.get(`node/${node.path}`), store.get(`says/${node.path}`)];
  if (!shown) return [store.tree.mode !== "file" && make("p.faint", {}, "It has not run yet.")];
  const by = shown.by && ` by ${store.nodes.get(shown.by)?.name ?? `the end of the mission (${shown.by})`}`;
  const [failedAt, reason, message] = shown.last_failure ?? [];
  const isStanding = ["failure", "error"].includes(shown.status);
  // A condition's answer stands, while the reading behind it moves on.
  const words = isStanding && node.kind === "condition" ? says || message : message;
  return [
    make("p.toned", { dataset: { status: shown.status } }, mark(), ` ${WORDS[shown.status]} ${clockText(shown.time)}`, by),
    !isStanding && node.type !== "check" && says && make("p", {}, says),
    reason && make("p", {}, isStanding ? "" : `Last failed at ${clockText(failedAt)}: `, make("b", {}, reason), words && ` ${words}`),
  ];
}

function portRows(node, described) {
  const [read, variables] = [store.get(`ports/${node.path}`) ?? {}, store.get(`variables/${scopeOf(node)}`) ?? {}];
  const own = (values, name) => (Object.hasOwn(values, name) ? values[name] : "");
  const isSlot = (port) => ["node", "list of nodes", "nodes by value"].includes(port.type);
  const rows = described.ports.filter((port) => !isSlot(port)).map((port) => {
    const written = port.name === "(variable)" ? Object.values(node.ports)[0] : own(node.ports, port.name);
    const value = port.type.startsWith("output") ? own(variables, written) : own(read, port.name);
    const usual = port.default === null ? "not set" : `${typeof port.default === "object" ? JSON.stringify(port.default) : port.default}`;
    const row = make(
      "tr", { title: `${port.type}${port.unit && `, ${port.unit}`}: ${port.doc}` },
      make("th", { scope: "row" }, port.name),
      make(written ? "td.code" : "td.code.faint", {}, written || usual),
      make("td.code", {}, value),
    );
    return { row, isWritten: Boolean(written) };
  });
  return [...rows.filter((one) => one.isWritten), ...rows.filter((one) => !one.isWritten)].map((one) => one.row);
}

export function sourceLines(lines, firstNumber, marked) {
  const indent = Math.min(...lines.filter((text) => text.trim()).map((text) => text.length - text.trimStart().length));
  return make("pre", {}, lines.map((text, index) => make(
    firstNumber + index === marked ? "span.is-here" : "span", {},
    make("span.number", {}, String(firstNumber + index)), text.slice(indent, indent + 300),
  )));
}

function draw(panel) {
  const node = store.selected;
  if (!node) return fill(panel, make("p.faint", {}, "Select a node in the tree. The arrow keys move and fold, and b sets a breakpoint."));
  const described = store.tree.types[node.type];
  const rows = portRows(node, described);
  const first = Math.max(node.line - LINES_BEFORE, 1);
  const lines = (store.tree.files[node.file] ?? "").split("\n").slice(first - 1, node.line + LINES_AFTER);
  const breakpoint = make("button", { id: "breakpoint", ariaPressed: String(hasBreakpoint(node)) }, "Breakpoint");
  const kind = make("span.faint", {}, node.name === node.type ? node.kind : `${node.type}, ${node.kind}`);
  const heads = ["port", "as written", "value"].map((head) => make("th", {}, head));
  return fill(
    panel,
    make("div.toolbar", {}, make("h2", {}, node.name), kind, make("span.gap"), store.canCommand && breakpoint),
    make("div", {}, standing(node)),
    rows.length > 0 && make("table", {}, make("thead", {}, make("tr", {}, heads)), make("tbody", {}, rows)),
    make("h3", { title: node.file }, `${fileName(node.file)}:${node.line}`),
    sourceLines(lines, first, node.line),
    make("p.faint", {}, described.summary),
    make("p.faint.code", {}, node.path),
  );
}

byId("panel-node").onclick = (event) => event.target.id === "breakpoint" && toggleBreakpoint(store.selected);
addPanel({ name: "Node", keys: ["selected", "node/", "says/", "ports/", "variables/", "control", "link", "result"], draw, isOffered: () => true });

/** A click in the tree asks about that node, unless it is a selector and its choices are what is being looked at. */
for (const type of ["click", "keydown"]) {
  byId("tree").addEventListener(type, (event) => {
    const isChoosing = type === "click" ? event.target.closest(".card") && !event.target.matches(".fold") : event.key.startsWith("Arrow");
    const staysOnWhy = () => isOpen("why") && store.get(`why/${store.selected?.path}`);
    if (isChoosing && store.tree) queueMicrotask(() => staysOnWhy() || isOpen("faults") || openPanel("node"));
  });
}
