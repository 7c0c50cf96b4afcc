// The map: what the robot knows, where it has been, and the layers that nodes draw.

import { Camera } from "./camera.js";
import { byId, colour, fill, make, prepare, setText } from "./dom.js";
import { drawGrid, drawLines, drawPoints, drawRobot, drawScaleBar, drawScan, PALETTES } from "./map_drawing.js";
import { store, touches } from "./store.js";

const OWN_LAYERS = { scan: "orange", path: "green", trail: "blue", places: "grey", "keep-out": "red" };
const PAN_KEYS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const PAN_PX = 50;

const canvas = byId("map");
const chosen = new Map();
const isShown = (key) => chosen.get(key) ?? !store.get(key)?.starts_hidden;
let isFitted = true;
let missionName = null;

// The camera's y points down, so it looks at (x, -y).
const camera = new Camera(canvas, [0.02, 400], moved, (_event, [x, y]) => {
  const point = [(x - camera.x) / camera.scale, (camera.y - y) / camera.scale];
  canvas.dispatchEvent(new CustomEvent("pick", { detail: point }));
});

function moved(byUser) {
  if (!byUser) return;
  isFitted = false;
  if (byUser === "pan") byId("track").ariaPressed = "false";
  store.touch("map");
}

const gridShown = () => store.get("map") ?? store.get("sensed_map");

function aim() {
  const pose = store.get("pose");
  if (isFitted) {
    const points = [...Object.values(store.tree.places), ...store.streams.trail.map((step) => step.slice(1)), pose ?? [0, 0]];
    const edge = (pick, axis) => points.reduce((found, point) => pick(found, point[axis]), points[0][axis]);
    const around = [edge(Math.min, 0) - 4, edge(Math.min, 1) - 4, edge(Math.max, 0) + 4, edge(Math.max, 1) + 4];
    const [left, bottom, right, top] = store.get("map")?.bounds ?? joined(around, gridShown()?.bounds ?? around);
    camera.fit(left, -top, right, -bottom, 8);
  }
  if (pose && byId("track").ariaPressed === "true") camera.centreOn(pose[0], -pose[1]);
}

const joined = (first, second) => first.map((edge, index) => (index < 2 ? Math.min : Math.max)(edge, second[index]));

function drawLayers(pen, pixel, shapes) {
  const faintFirst = store.under("layer/").sort(([, first], [, second]) => Boolean(second.is_faint) - Boolean(first.is_faint));
  for (const [name, layer] of faintFirst) {
    if (!isShown(`layer/${name}`) || !shapes.includes(layer.shape)) continue;
    if (layer.shape === "grid") drawGrid(pen, `layer/${name}`, layer, () => PALETTES.layer(layer.colour));
    if (layer.shape === "lines") drawLines(pen, layer.lines, layer.colour, (layer.is_faint ? 0.45 : 1.8) * pixel);
    if (layer.shape === "points") drawPoints(pen, pixel, layer.points, layer.colour, layer.labels);
  }
}

function drawPlaces(pen, pixel) {
  const names = new Map();
  for (const [name, point] of Object.entries(store.tree.places)) names.set(String(point), [...(names.get(String(point)) ?? []), name]);
  const points = [...names.values()].map(([name]) => store.tree.places[name]);
  drawPoints(pen, pixel, points, "grey", [...names.values()].map((same) => same.join(", ")));
}

function draw() {
  aim();
  const { pen, width, height } = prepare(canvas);
  const [pixel, pose, scan, path, keepout] = [1 / camera.scale, ...["pose", "scan", "path", "keepout"].map((key) => store.get(key))];
  const isFresh = (name) => (store.get(`input/${name}`)?.freshness ?? "fresh") === "fresh";
  pen.fillStyle = colour("unknown");
  pen.fillRect(0, 0, width, height);
  pen.save();
  pen.transform(camera.scale, 0, 0, -camera.scale, camera.x, camera.y);
  if (gridShown()) drawGrid(pen, "map", gridShown(), PALETTES.map);
  if (keepout && isShown("keep-out")) drawGrid(pen, "keepout", keepout, PALETTES.keepout);
  drawLayers(pen, pixel, ["grid"]);
  drawLayers(pen, pixel, ["lines"]);
  if (pose && isShown("trail")) {
    const steps = store.streams.trail.filter(([tick]) => tick <= store.tick).map((step) => step.slice(1));
    drawLines(pen, [[...steps, pose]], "blue", 1.5 * pixel);
  }
  if (path && isShown("path")) drawLines(pen, [path], "green", 2 * pixel, [5 * pixel, 5 * pixel]);
  if (pose && scan && isShown("scan") && isFresh("scan")) drawScan(pen, pixel, scan, pose, "orange");
  if (isShown("places")) drawPlaces(pen, pixel);
  drawLayers(pen, pixel, ["points"]);
  if (pose) drawRobot(pen, pixel, pose, store.tree.radius, isFresh("pose") ? "blue" : "red");
  pen.restore();
  drawScaleBar(pen, camera.scale, height);
  const where = pose ? `x ${pose[0].toFixed(2)}  y ${pose[1].toFixed(2)}` : "no pose";
  setText(byId("place"), isFresh("pose") ? where : `${where} (not fresh)`);
}

function listLayers() {
  const own = Object.entries(OWN_LAYERS).map(([name, tone]) => [name, name, tone]);
  const drawn = store.under("layer/").map(([name, layer]) => [`layer/${name}`, layer.text ? `${name} (${layer.text})` : name, layer.colour]);
  fill(byId("layer-list"), [...own, ...drawn].map(([key, name, tone]) => make(
    "label", {},
    make("input", { type: "checkbox", value: key, checked: isShown(key) }),
    make("i.swatch", { style: { background: colour(tone) } }),
    name,
  )));
}

store.watch((changed) => {
  if (!store.tree) return;
  if (store.tree.name !== missionName) [missionName, isFitted] = [store.tree.name, true];
  if (touches(changed, "layer/")) listLayers();
  if (touches(changed, "map", "sensed_map", "keepout", "pose", "scan", "path", "trail", "layer/", "input/")) draw();
});

function fit() {
  isFitted = true;
  byId("track").ariaPressed = "false";
  store.touch("map");
}

byId("layer-list").onchange = ({ target }) => {
  chosen.set(target.value, target.checked);
  store.touch("map");
};
byId("track").onclick = () => {
  const isOn = byId("track").ariaPressed !== "true";
  byId("track").ariaPressed = String(isOn);
  if (isOn && isFitted) camera.zoom(Math.max(30 / camera.scale, 1));
  store.touch("map");
};
byId("map-in").onclick = camera.zoomIn;
byId("map-out").onclick = camera.zoomOut;
byId("map-fit").onclick = fit;
canvas.addEventListener("keydown", (event) => {
  if (event.key === "0") fit();
  if (!Object.hasOwn(PAN_KEYS, event.key)) return;
  event.preventDefault();
  camera.pan(...PAN_KEYS[event.key].map((step) => step * PAN_PX));
});
new ResizeObserver(() => store.touch("map")).observe(canvas);
