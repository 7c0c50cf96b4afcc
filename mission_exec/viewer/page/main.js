// The views are drawn in the order of these imports, and the tabs stand in it.
import "./header.js";
import "./tree_view.js";
import "./node_panel.js";
import "./why_panel.js";
import "./events_panel.js";
import "./value_panels.js";
import "./fault_panel.js";
import "./map_view.js";
import "./timeline.js";

import { byId, setText } from "./dom.js";
import { connect } from "./link.js";
import { store } from "./store.js";
import { isOpen, openPanel } from "./tabs.js";
import { goTo } from "./tree_keys.js";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

function applyTheme() {
  const theme = localStorage.getItem("theme") ?? (prefersDark.matches ? "dark" : "light");
  document.documentElement.dataset.theme = theme;
  setText(byId("theme"), theme === "dark" ? "Light" : "Dark");
  store.touch("*");
}

byId("theme").onclick = () => {
  localStorage.setItem("theme", document.documentElement.dataset.theme === "dark" ? "light" : "dark");
  applyTheme();
};
prefersDark.onchange = applyTheme;

addEventListener("click", (event) => {
  const node = store.nodes.get(event.target.dataset?.select);
  if (!node) return;
  goTo(node);
  if (!isOpen("problems")) openPanel("node");
});
addEventListener("resize", () => store.touch("*"));

applyTheme();
connect();
