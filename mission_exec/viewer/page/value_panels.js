// The panels that only list things: variables, inputs, and a file's problems.

import { fill, make, mark, nodeLink } from "./dom.js";
import { fileName, sourceLines } from "./node_panel.js";
import { store } from "./store.js";
import { addPanel, hasRun } from "./tabs.js";

const MOST_SCOPES = 30;

function drawVariables(panel) {
  const scopes = store.under("variables/").filter(([, values]) => Object.keys(values).length);
  const rank = ([path]) => (path ? Number(store.get(`node/${path}`)?.status === "running") : 2);
  scopes.sort((first, second) => rank(second) - rank(first));
  fill(panel, scopes.length ? scopes.slice(0, MOST_SCOPES).flatMap(([path, values]) => [
    make("h3", {}, store.nodes.has(path) ? ["In ", nodeLink(store.nodes.get(path))] : "The mission's"),
    make("table", {}, Object.entries(values).map(([name, text]) =>
      make("tr", {}, make("th", { scope: "row", title: name }, name), make("td.code", {}, text)))),
  ]) : make("p.faint", {}, "The mission has no variables."));
}

function inputRow([name, { text, freshness, age, at }]) {
  const seconds = age ?? store.time - at;
  return make(
    "tr", {},
    make("th", { scope: "row" }, name),
    make("td.code", {}, text),
    make("td.short", {}, `${seconds.toFixed(seconds < 1 ? 2 : seconds < 100 ? 1 : 0)} s`),
    make("td.short.toned", { dataset: { status: freshness === "fresh" ? "success" : "failure" } }, mark(), ` ${freshness}`),
  );
}

function drawInputs(panel) {
  const heads = ["input", "value", "age", ""].map((head) => make("th", {}, head));
  const inputs = store.under("input/").sort(([first], [second]) => first.localeCompare(second));
  fill(panel, make("table", {}, make("thead", {}, make("tr", {}, heads)), make("tbody", {}, inputs.map(inputRow))));
}

function problemBlock({ file, line, column, severity, message, text }) {
  const node = store.nodeAt({ file, line, column });
  const place = line ? `${fileName(file)}:${line}:${column}` : file;
  return make(
    "div.problem", {},
    make("div.toned", { title: file, dataset: { status: severity === "error" ? "failure" : "halted" } }, mark(), ` ${severity} at ${place} `, node && nodeLink(node)),
    make("p", {}, message),
    text && sourceLines([text], line, 0),
  );
}

function drawProblems(panel) {
  const problems = store.get("problems") ?? [];
  fill(panel, problems.length ? problems.map(problemBlock) : make("p.faint", {}, "No errors and no warnings."));
}

addPanel({ name: "Variables", keys: ["variables/", "node/"], draw: drawVariables, isOffered: hasRun });
addPanel({
  name: "Inputs", keys: ["input/", "clock"], draw: drawInputs, isOffered: hasRun,
  hasTrouble: () => store.under("input/").some(([, input]) => input.freshness !== "fresh"),
});
addPanel({
  name: "Problems", keys: ["problems"], draw: drawProblems, isOffered: () => !hasRun(),
  hasTrouble: () => store.get("problems")?.length > 0,
});
