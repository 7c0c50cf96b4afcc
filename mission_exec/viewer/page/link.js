// The connection to the server. It is made again for as long as the page is open.

import { byId } from "./dom.js";
import { store } from "./store.js";

/** The server speaks at least once a second. */
const SILENCE_MS = 3500;
const RETRY_MS = 700;
const COMMAND_MS = 5000;
const TOAST_MS = 6000;

let socket = null;
let triedAt = 0;
/** The tick that has been asked for and not yet answered, and the one that is wanted by now. */
let asked = null;
let wanted = null;
let toastTimer = 0;

export function connect() {
  const address = new URL(`api/stream${location.search}`, location.href);
  address.protocol = address.protocol.replace("http", "ws");
  triedAt = performance.now();
  socket = new WebSocket(address);
  socket.onmessage = (event) => hear(JSON.parse(event.data));
  socket.onclose = drop;
}

function drop() {
  socket.onmessage = socket.onclose = null;
  socket.close();
  socket = asked = null;
  store.isConnected = false;
  store.touch("link");
  setTimeout(connect, RETRY_MS);
}

function hear(message) {
  store.heardAt = performance.now();
  if (!store.isConnected) store.touch("link");
  store.isConnected = true;
  if (message.tree) {
    asked = wanted = null;
    store.open(message.tree, message.is_read_only);
  }
  if (message.set) store.takeNews(message.set, message.add);
  if (message.past) {
    asked = null;
    store.takePast(message.past);
    if (wanted !== null) store.lookAt(message.tick);
    if (wanted !== null && wanted !== message.tick) seek(wanted);
  }
}

/** Look at a past tick, or with null at the present. */
export function seek(tick) {
  wanted = tick;
  if (tick === null) store.lookAt(null);
  else if (!store.isConnected) {
    store.recall(tick);
    store.lookAt(tick);
  } else if (asked === null) socket.send(String((asked = tick)));
}

export const soughtTick = () => wanted;

/** Return why a command was not carried out, or nothing. */
export async function send(command, details = {}) {
  try {
    const response = await fetch(`api/command${location.search}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ command, ...details }),
      signal: AbortSignal.timeout(COMMAND_MS),
    });
    return (await response.json()).error ?? "";
  } catch {
    return "there was no answer, so it may not have arrived";
  }
}

export async function sendOrTell(command, details) {
  const problem = await send(command, details);
  Object.assign(byId("toast"), { textContent: `${command}: ${problem}`, hidden: !problem });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), TOAST_MS);
}

// A radio link that fades gives no sign that it has gone.
setInterval(() => {
  if (socket && performance.now() - Math.max(store.heardAt, triedAt) > SILENCE_MS) drop();
  if (!store.isConnected) store.touch("link");
}, 500);
