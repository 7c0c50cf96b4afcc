// Draws the things on the map. The pen works in metres with y up, and `pixel` is one screen pixel in metres.

import { colour } from "./dom.js";
import { store } from "./store.js";

const LAYER_OPACITY = 0.75;
const MOST_LABELS = 40;
const pictures = new WeakMap();

function channels(name) {
  const digits = colour(name).trim().slice(1);
  return [0, 2, 4].map((start) => parseInt(digits.slice(start, start + 2), 16));
}

/** Each returns the RGBA for a picture's shades. */
export const PALETTES = {
  map: () => ["free", "unknown", "wall"].map((name) => [...channels(name), 255]),
  keepout: () => [[0, 0, 0, 0], [0, 0, 0, 0], [...channels("red"), 70]],
  layer: (name) => {
    const full = channels(name);
    return Array.from({ length: 256 }, (_, shade) => [...full, shade * LAYER_OPACITY]);
  },
};

const bytesOf = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

async function colourIn(picture, palette) {
  const image = await createImageBitmap(new Blob([bytesOf(picture.png)]), { colorSpaceConversion: "none" });
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.drawImage(image, 0, 0);
  const pixels = pen.getImageData(0, 0, image.width, image.height);
  const words = new Uint32Array(pixels.data.buffer);
  const colours = new Uint32Array(Uint8ClampedArray.from(palette.flat()).buffer);
  for (let index = 0; index < words.length; index++) words[index] = colours[words[index] & 255];
  pen.putImageData(pixels, 0, 0);
  return canvas;
}

/** The last one that was ready in each slot stands in while the next is decoded, so that nothing flickers. */
const lastReady = new Map();

export function drawGrid(pen, slot, picture, palette) {
  const theme = document.documentElement.dataset.theme;
  if (pictures.get(picture)?.theme !== theme) {
    const entry = { theme, canvas: null };
    pictures.set(picture, entry);
    colourIn(picture, palette()).then((canvas) => {
      entry.canvas = canvas;
      store.touch("map");
    });
  }
  const own = pictures.get(picture).canvas;
  const before = lastReady.get(slot);
  // Only one coloured copy is kept, however many past ones the page remembers.
  if (own && before && before.picture !== picture) pictures.delete(before.picture);
  if (own) lastReady.set(slot, { picture, canvas: own });
  if (!lastReady.has(slot)) return;
  const { picture: { origin, resolution }, canvas } = lastReady.get(slot);
  pen.save();
  pen.translate(origin[0], origin[1]);
  pen.rotate(origin[2]);
  pen.imageSmoothingEnabled = pen.getTransform().a ** 2 + pen.getTransform().b ** 2 < resolution ** -2;
  pen.drawImage(canvas, 0, 0, canvas.width * resolution, canvas.height * resolution);
  pen.restore();
}

export function drawLines(pen, lines, tone, width, dashes = []) {
  Object.assign(pen, { strokeStyle: colour(tone), lineWidth: width, lineJoin: "round", lineCap: "round" });
  pen.setLineDash(dashes);
  pen.beginPath();
  for (const line of lines) line.forEach(([x, y], index) => (index ? pen.lineTo(x, y) : pen.moveTo(x, y)));
  pen.stroke();
  pen.setLineDash([]);
}

export function drawPoints(pen, pixel, points, tone, labels = []) {
  Object.assign(pen, { fillStyle: colour(tone), strokeStyle: colour("free"), lineWidth: 1.5 * pixel });
  const radius = (points.length > 200 ? 2 : 4.5) * pixel;
  pen.beginPath();
  for (const [x, y] of points) {
    pen.moveTo(x + radius, y);
    pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
  pen.fill();
  if (points.length <= 200) pen.stroke();
  const taken = [];
  for (const [index, label] of [...labels.entries()].slice(-MOST_LABELS).reverse()) {
    const [x, y] = points[index] ?? [];
    if (taken.some(([left, up]) => Math.abs(left - x) < 80 * pixel && Math.abs(up - y) < 13 * pixel)) continue;
    taken.push([x, y]);
    drawLabel(pen, pixel, label, x, y);
  }
}

function drawLabel(pen, pixel, text, x, y) {
  pen.save();
  pen.translate(x, y);
  pen.scale(pixel, -pixel);
  Object.assign(pen, { font: "600 12px system-ui, sans-serif", lineWidth: 3 });
  const isNearEdge = pen.getTransform().e / devicePixelRatio + pen.measureText(text).width + 10 > pen.canvas.clientWidth;
  pen.textAlign = isNearEdge ? "right" : "left";
  pen.strokeText(text, isNearEdge ? -7 : 7, -6);
  pen.fillText(text, isNearEdge ? -7 : 7, -6);
  pen.restore();
}

export function drawScan(pen, pixel, scan, [x, y, yaw], tone) {
  pen.fillStyle = colour(tone);
  new Uint16Array(bytesOf(scan.ranges).buffer).forEach((centimetres, beam) => {
    const [range, angle] = [centimetres / 100, yaw + scan.first + beam * scan.step];
    if (range) pen.fillRect(x + range * Math.cos(angle) - pixel, y + range * Math.sin(angle) - pixel, 2 * pixel, 2 * pixel);
  });
}

export function drawRobot(pen, pixel, [x, y, yaw], trueRadius, tone) {
  const radius = Math.max(trueRadius, 8 * pixel);
  pen.save();
  pen.translate(x, y);
  pen.rotate(yaw);
  pen.scale(radius, radius);
  Object.assign(pen, { fillStyle: colour(tone), strokeStyle: colour("free"), lineWidth: (1.5 * pixel) / radius });
  const body = new Path2D("M1 0A1 1 0 0 0 -1 0A1 1 0 0 0 1 0");
  pen.fill(body);
  pen.stroke(body);
  pen.fillStyle = colour("on-colour");
  pen.fill(new Path2D("M0.75 0L-0.5 0.52L-0.22 0L-0.5 -0.52Z"));
  pen.restore();
}

/** In screen pixels. */
export function drawScaleBar(pen, scale, height) {
  const decade = 10 ** Math.floor(Math.log10(100 / scale));
  const metres = decade * [5, 2, 1].find((step) => step * decade * scale <= 100);
  Object.assign(pen, { fillStyle: colour("pane"), font: "12px system-ui, sans-serif" });
  pen.fillRect(4, height - 24, metres * scale + 52, 20);
  pen.fillStyle = colour("ink");
  pen.fillRect(10, height - 15, metres * scale, 2);
  pen.fillText(`${+metres.toPrecision(2)} m`, 16 + metres * scale, height - 10);
}
