// Getting about the tree by keyboard and by search. No single key commands the robot.

import { byId, setText } from "./dom.js";
import { toggleBreakpoint } from "./node_panel.js";
import { store } from "./store.js";
import { fit, isFolded, markMatches, reveal, setFollowing, toggleFold, visibleNodes } from "./tree_view.js";

const search = byId("search");
let matches = [];

export function goTo(node) {
  if (!node) return;
  store.select(node.path);
  reveal(node);
}

function neighbour(offset) {
  const nodes = visibleNodes();
  return store.selected ? nodes[nodes.indexOf(store.selected) + offset] : store.runningLeaves()[0] ?? nodes[0];
}

const isOpen = (node) => node.children.length > 0 && !isFolded(node);
const KEYS = {
  ArrowDown: () => goTo(neighbour(1)),
  ArrowUp: () => goTo(neighbour(-1)),
  Home: () => goTo(visibleNodes()[0]),
  End: () => goTo(visibleNodes().at(-1)),
  ArrowLeft: (node) => node && (isOpen(node) ? toggleFold(node) : goTo(node.parent)),
  ArrowRight: (node) => node && (isFolded(node) ? toggleFold(node) : goTo(node.children[0])),
  Enter: (node) => node?.children.length && toggleFold(node),
  b: (node) => node && store.canCommand && toggleBreakpoint(node),
  f: () => setFollowing(byId("follow").ariaPressed !== "true"),
  0: fit,
};

byId("tree").addEventListener("keydown", (event) => {
  if (!store.tree || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(KEYS, event.key)) return;
  event.preventDefault();
  if (store.selected) reveal(store.selected);
  KEYS[event.key](store.selected);
});

addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input, select")) return;
  event.preventDefault();
  search.select();
});

function find() {
  const word = search.value.trim().toLowerCase();
  const textOf = (node) => [node.name, node.type, ...Object.values(node.ports)].join(" ").toLowerCase();
  matches = word && store.tree ? store.tree.nodes.filter((node) => textOf(node).includes(word)) : [];
  markMatches(matches);
  setText(byId("matches"), word ? `${matches.length} found` : "");
}

search.oninput = () => {
  find();
  if (matches.length) reveal(matches[0]);
};
search.onkeydown = (event) => {
  if (event.key !== "Enter" || !matches.length) return;
  const here = matches.indexOf(store.selected);
  const index = event.shiftKey ? (Math.max(here, 0) || matches.length) - 1 : (here + 1) % matches.length;
  setText(byId("matches"), `${index + 1} of ${matches.length}`);
  goTo(matches[index]);
};
store.watch((changed) => changed.has("tree") && find());
