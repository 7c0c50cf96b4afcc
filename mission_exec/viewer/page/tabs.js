// The tabs of the details pane. Only the one that is open is drawn.

import { byId, make } from "./dom.js";
import { store, touches } from "./store.js";

const panels = [];
let open = null;

/** `draw` is called when a key that starts with one of `keys` has changed. */
export function addPanel({ name, keys, draw, isOffered, hasTrouble = () => false }) {
  const id = name.toLowerCase();
  const tab = make("button", { id: `tab-${id}`, role: "tab", onclick: () => openPanel(id) }, name);
  tab.setAttribute("aria-controls", `panel-${id}`);
  panels.push({ id, keys, draw, isOffered, hasTrouble, tab, element: byId(`panel-${id}`) });
  byId(`panel-${id}`).hidden = true;
  byId("tabs").append(tab);
}

export function openPanel(id) {
  open = panels.find((panel) => panel.id === id);
  for (const panel of panels) {
    panel.element.hidden = panel !== open;
    Object.assign(panel.tab, { ariaSelected: String(panel === open), tabIndex: panel === open ? 0 : -1 });
  }
  store.touch("panel");
}

export const isOpen = (id) => open?.id === id;
export const hasRun = () => store.tree.mode !== "file";

byId("tabs").onkeydown = (event) => {
  const offered = panels.filter((panel) => !panel.tab.hidden);
  const step = { ArrowRight: 1, ArrowLeft: offered.length - 1 }[event.key];
  if (!step) return;
  openPanel(offered[(offered.indexOf(open) + step) % offered.length].id);
  open.tab.focus();
};

store.watch((changed) => {
  if (!store.tree) return;
  for (const panel of panels) {
    panel.tab.hidden = !panel.isOffered();
    panel.tab.classList.toggle("has-trouble", panel.hasTrouble());
  }
  if (!open || open.tab.hidden) openPanel(hasRun() ? "events" : "problems");
  if (touches(changed, "panel", ...open.keys)) open.draw(open.element);
});
