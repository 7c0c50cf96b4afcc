// Injecting a fault in the simulator. The form is made from the fault's own declaration, so a user's kinds get one too.

import { byId, fill, make, setText } from "./dom.js";
import { send, sendOrTell } from "./link.js";
import { store } from "./store.js";
import { addPanel, isOpen } from "./tabs.js";

const LASTS = { name: "for", type: "duration", default: null, unit: "", doc: "How long it lasts, such as 5s; else until you end it" };
const HINTS = { pose: "[x, y], or click the map", "node pattern": "a name, or click the tree" };
/** Poses that are no places on the map. */
const OFFSETS = ["by", "per_second"];
const chooser = byId("fault-kind");
let formFor = null;

function field(port) {
  const type = OFFSETS.includes(port.name) && port.type === "pose" ? "[x, y] or [x, y, yaw]" : port.type;
  const usual = port.default === null ? "" : String(port.default);
  const input = port.choices
    ? make("select", {}, [...(port.required ? [] : [""]), ...port.choices].map((choice) => make("option", { value: choice }, choice || usual || "default")))
    : make("input", { placeholder: usual || HINTS[type] || type, autocomplete: "off" });
  Object.assign(input, { name: port.name, required: Boolean(port.required) });
  input.dataset.type = type;
  return make("label", {}, make("b", {}, port.name), input, make("small", {}, `${port.doc.replaceAll("`", "")}${port.unit && ` (${port.unit})`}`));
}

function makeForm() {
  const kind = store.tree.faults.find((one) => one.name === chooser.value);
  setText(byId("fault-doc"), kind.summary.replaceAll("`", ""));
  setText(byId("fault-answer"), "");
  byId("fault-fields").replaceChildren(...[...kind.ports, ...(kind.lasts ? [LASTS] : [])].map(field));
}

function draw() {
  if (formFor !== store.tree) {
    const [names, chosen] = [store.tree.faults.map((kind) => kind.name).sort(), chooser.value || "sensor_dropout"];
    chooser.replaceChildren(...names.map((name) => make("option", { selected: name === chosen }, name)));
    formFor = store.tree;
    makeForm();
  }
  byId("inject").disabled = !store.canCommand;
  const { faults = [], fault_changes_waiting: waiting, is_frozen: isFrozen } = store.get("control") ?? {};
  const note = isFrozen && waiting > 0 && make("p.faint", {}, `${waiting} change${waiting > 1 ? "s" : ""} will take effect at the next tick`);
  fill(byId("spells"), note, faults.map(([number, summary]) => make(
    "div.toolbar.spell", {},
    make("span.gap", {}, summary),
    make("button", { dataset: { number }, disabled: !store.canCommand, ariaLabel: `End ${summary}` }, "End"),
  )));
}

function fillIn(type, text) {
  const input = isOpen("faults") && byId("fault-fields").querySelector(`[data-type="${type}"]`);
  if (input) input.value = text;
}

chooser.onchange = makeForm;
byId("fault-form").onsubmit = async (event) => {
  event.preventDefault();
  const settings = Object.fromEntries([...new FormData(event.target)].filter(([, text]) => text.trim()));
  const problem = await send("inject", { kind: chooser.value, settings });
  byId("fault-answer").dataset.kind = problem ? "error" : "fault";
  setText(byId("fault-answer"), problem || `${chooser.value} was injected`);
};
byId("spells").onclick = ({ target }) => target.dataset.number && sendOrTell("end_fault", { number: Number(target.dataset.number) });
byId("map").addEventListener("pick", ({ detail }) => fillIn("pose", `[${detail.map((metres) => metres.toFixed(2)).join(", ")}]`));
store.watch((changed) => changed.has("selected") && store.selected && fillIn("node pattern", store.selected.path));
addPanel({
  name: "Faults", keys: ["control", "link", "result"], draw,
  isOffered: () => store.tree.faults?.length > 0 && !store.isReadOnly,
  hasTrouble: () => store.get("control")?.faults.length > 0,
});
