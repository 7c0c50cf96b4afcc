// The tree. Cards are made once for each mission, and after that only those that change are touched.

import { Camera } from "./camera.js";
import { byId, make, mark, setText } from "./dom.js";
import { CARD, edgeLabel, layOut } from "./layout.js";
import { store, touches } from "./store.js";

const MARGIN = 16;
/** Below this, a whole tree is too small to read, and it opens on its running node instead. */
const LEGIBLE = 0.55;

const frame = byId("tree");
const cards = new Map();
const folded = new Set();
let layout = layOut();
let missionName = null;
let isFitted = true;
let followed = null;

const camera = new Camera(frame, [0.01, 2.5], moveSheet, (event) => {
  const node = store.nodes.get(event.target.closest(".card")?.dataset.path);
  if (node && event.target.matches(".fold")) toggleFold(node);
  else if (node) store.select(node.path);
});

function moveSheet(byUser) {
  if (byUser) isFitted = false;
  if (byUser === "pan") setFollowing(false);
  if (byUser) byId("sheet").classList.remove("is-gliding");
  byId("sheet").style.transform = `translate(${camera.x}px, ${camera.y}px) scale(${camera.scale})`;
}

const isFollowing = () => byId("follow").ariaPressed === "true";

export function setFollowing(isOn) {
  byId("follow").ariaPressed = String(isOn);
  followed = null;
  if (isOn) follow();
}

export function fit() {
  camera.fit(0, 0, layout.width, layout.height, MARGIN, 1.1);
  isFitted = true;
}

function fitIfLegible() {
  fit();
  if (camera.scale >= LEGIBLE) return;
  const box = layout.boxes.get(visibleFor(store.runningLeaves()[0] ?? store.tree.nodes[0]));
  camera.scale = Math.min(Math.max((camera.size.width - 2 * MARGIN) / layout.width, 0.75), 1);
  camera.centreOn(Math.min(layout.width / 2, camera.size.width / camera.scale / 2 - MARGIN), box.y);
  followed = null;
}

function visibleFor(node) {
  return layout.boxes.has(node) ? node : visibleFor(node.parent);
}

function bringIntoView(node) {
  const box = layout.boxes.get(visibleFor(node));
  const { width, height } = camera.size;
  const [left, top] = [camera.x + box.x * camera.scale, camera.y + box.y * camera.scale];
  const [right, bottom] = [left + CARD.width * camera.scale, top + CARD.height * camera.scale];
  const across = Math.max(MARGIN - left, 0) || Math.min(width - MARGIN - right, 0);
  if (top >= 0 && bottom <= height && left >= 0 && right <= width) return;
  const isWholeInView = camera.y >= 0 && camera.y + layout.height * camera.scale <= height;
  const down = isWholeInView ? 0 : (height - top - bottom) / 2;
  byId("sheet").classList.add("is-gliding");
  camera.x += across;
  camera.y += down;
  moveSheet(null);
}

export function reveal(node) {
  const count = folded.size;
  for (let above = node.parent; above; above = above.parent) folded.delete(above.path);
  if (folded.size !== count) arrange();
  bringIntoView(node);
}

function follow() {
  const leaves = store.runningLeaves().filter((node) => !node.is_routine);
  const leaf = store.nodes.get(store.get("result")?.node) ?? (leaves.includes(followed) ? followed : leaves[0]);
  if (leaf && leaf !== followed) bringIntoView((followed = leaf));
}

export const isFolded = (node) => folded.has(node.path) && node.children.length > 0;
export const visibleNodes = () => store.tree.nodes.filter((node) => layout.boxes.has(node));
export const cardOf = (node) => cards.get(node.path);

export function toggleFold(node) {
  const before = layout.boxes.get(node);
  if (!folded.delete(node.path)) folded.add(node.path);
  arrange();
  // The node stays where it is on the screen, and the rest moves round it.
  byId("sheet").classList.remove("is-gliding");
  camera.y += (before.y - layout.boxes.get(node).y) * camera.scale;
  moveSheet(null);
}

function foldAll() {
  const idle = store.tree.nodes.filter((node) => node.parent && node.children.length && store.statusOf(node) !== "running");
  if (folded.size) folded.clear();
  else for (const node of idle) folded.add(node.path);
  arrange();
  fitIfLegible();
}

const sizeOf = (node) => node.children.reduce((count, child) => count + 1 + sizeOf(child), 0);

function arrange() {
  layout = layOut(store.tree.nodes[0], isFolded);
  for (const node of store.tree.nodes) {
    const [card, box] = [cardOf(node), layout.boxes.get(node)];
    card.hidden = !box;
    if (!box) continue;
    card.style.left = `${box.x}px`;
    card.style.top = `${box.y}px`;
    card.classList.toggle("is-stacked", box.isStacked);
    if (!node.children.length) continue;
    card.ariaExpanded = String(!isFolded(node));
    setText(card.querySelector(".fold"), isFolded(node) ? `+${sizeOf(node)}` : "−");
  }
  byId("all-edges").setAttribute("d", [...layout.boxes.values()].map((box) => box.line).join(""));
  setText(byId("fold-all"), folded.size ? "Unfold" : "Fold");
  drawRunningPath();
}

function drawRunningPath() {
  const running = [...layout.boxes].filter(([node]) => store.statusOf(node) === "running");
  byId("running-edges").setAttribute("d", running.map(([, box]) => box.line).join(""));
}

function writtenPorts(node) {
  const ports = Object.entries(node.ports);
  const text = ports.length === 1 ? ports[0][1] : ports.map(([name, value]) => `${name}: ${value}`).join(", ");
  return [node.name !== node.type && node.type, text].filter(Boolean).join(" · ");
}

function build() {
  cards.clear();
  store.tree.nodes.forEach((node, index) => {
    const size = { width: `${CARD.width}px`, height: `${CARD.height}px` };
    const place = { id: `node-${index}`, role: "treeitem", ariaLevel: node.path.split("/").length };
    const parts = [mark(), make("b", {}, node.name), make("small"), edgeLabel(node) && make("em", {}, edgeLabel(node))];
    const card = make("div.card", { ...place, style: size, dataset: { path: node.path } }, parts);
    card.classList.add(node.kind);
    if (node.children.length) card.append(make("span.fold", { ariaHidden: "true" }));
    cards.set(node.path, card);
  });
  byId("cards").replaceChildren(...cards.values());
  if (store.tree.name !== missionName) folded.clear();
  arrange();
  if (isFitted || store.tree.name !== missionName) fitIfLegible();
  [missionName, followed] = [store.tree.name, null];
  byId("legend").hidden = byId("follow").hidden = store.tree.mode === "file";
}

function paint(node, faulty) {
  const [card, shown] = [cardOf(node), store.get(`node/${node.path}`)];
  const status = faulty.get(node) ?? shown?.status ?? "idle";
  const says = status === "running" && !node.children.length && store.get(`says/${node.path}`);
  const reason = ["failure", "error"].includes(status) && !shown?.is_earlier && shown?.reason;
  const detail = says || reason || writtenPorts(node);
  card.dataset.status = status;
  card.classList.toggle("is-answer", Boolean(shown?.is_answer));
  card.classList.toggle("is-earlier", Boolean(shown?.is_earlier));
  card.title = card.ariaLabel = [node.name, detail, status].filter(Boolean).join(", ");
  setText(card.children[2], detail);
}

function markOnly(className, paths) {
  for (const card of byId("cards").querySelectorAll(`.${className}`)) card.classList.remove(className);
  for (const path of paths) cards.get(path)?.classList.add(className);
}

export const markMatches = (nodes) => markOnly("is-match", nodes.map((node) => node.path));

function markSelection() {
  byId("cards").querySelector("[aria-selected]")?.removeAttribute("aria-selected");
  frame.removeAttribute("aria-activedescendant");
  if (!store.selected) return;
  cardOf(store.selected).ariaSelected = "true";
  frame.setAttribute("aria-activedescendant", cardOf(store.selected).id);
}

store.watch((changed) => {
  if (!store.tree) return;
  if (changed.has("tree")) build();
  const problems = (store.get("problems") ?? []).toSorted((first, second) => second.severity.localeCompare(first.severity));
  const faulty = new Map(problems.map((one) => [store.nodeAt(one), one.severity === "error" ? "failure" : "halted"]));
  const named = [...changed].map((key) => store.nodes.get(/^(?:node|says)\/(.*)$/s.exec(key)?.[1])).filter(Boolean);
  for (const node of touches(changed, "problems") ? store.tree.nodes : named) paint(node, faulty);
  if (touches(changed, "node/")) drawRunningPath();
  if (touches(changed, "node/", "result") && isFollowing()) follow();
  if (touches(changed, "control")) markOnly("has-breakpoint", store.get("control")?.breakpoints ?? []);
  if (touches(changed, "selected")) markSelection();
});

byId("follow").onclick = () => setFollowing(!isFollowing());
byId("fold-all").onclick = () => store.tree && foldAll();
byId("tree-in").onclick = camera.zoomIn;
byId("tree-out").onclick = camera.zoomOut;
byId("tree-fit").onclick = fit;
new ResizeObserver(() => {
  if (!cards.size || !isFitted) return;
  fitIfLegible();
  if (isFollowing()) follow();
}).observe(frame);
