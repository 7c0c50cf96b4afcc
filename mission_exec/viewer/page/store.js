// What the page knows: the tree, the present, a past moment when one is being looked at, and the streams.

const MOST_STREAM_ITEMS = 20000;
const MOST_REMEMBERED = 3000;
/** These have no past. */
const TIMELESS = new Set(["control", "first", "notice", "problems", "causes"]);

class Store {
  tree = null;
  nodes = new Map();
  isReadOnly = false;
  isConnected = false;
  heardAt = 0;
  selected = null;
  /** The tick that is being looked at, or null for the present. */
  pastTick = null;
  #present = new Map();
  #past = new Map();
  #remembered = new Map();
  #changed = new Set();
  #views = [];
  streams = { events: [], trail: [], scores: [] };

  get #shown() {
    return this.pastTick === null ? this.#present : this.#past;
  }

  get(key) {
    return (TIMELESS.has(key) ? this.#present : this.#shown).get(key) ?? null;
  }

  latest(key) {
    return this.#present.get(key) ?? null;
  }

  /** Return [rest of the key, value] for each key that starts so. */
  under(prefix) {
    const found = [...this.#shown].filter(([key, value]) => value !== null && key.startsWith(prefix));
    return found.map(([key, value]) => [key.slice(prefix.length), value]);
  }

  get tick() {
    return this.get("clock")?.[0] ?? 0;
  }

  get time() {
    return this.get("clock")?.[1] ?? 0;
  }

  get canCommand() {
    return this.tree?.mode === "live" && this.isConnected && !this.isReadOnly && !this.latest("result");
  }

  statusOf(node) {
    return this.get(`node/${node.path}`)?.status ?? "idle";
  }

  /** The node that a problem is about: the last one that starts before it, and is not indented further. */
  nodeAt({ file, line, column }) {
    const before = this.tree.nodes.filter((node) => node.file === file && node.line <= line && node.column <= column);
    return before.sort((first, second) => first.line - second.line || first.column - second.column).at(-1);
  }

  runningLeaves() {
    const running = (node) => this.statusOf(node) === "running";
    const leaves = [...this.nodes.values()].filter((node) => running(node) && !node.children.some(running));
    return leaves.every((node) => node.is_routine) ? leaves : leaves.filter((node) => !node.is_routine);
  }

  /** `view` is called with the keys that have changed, at most once a frame. "*" stands for all of them. */
  watch(view) {
    this.#views.push(view);
  }

  touch(key) {
    if (!this.#changed.size) requestAnimationFrame(() => this.#draw());
    this.#changed.add(key);
  }

  #draw() {
    const changed = this.#changed;
    this.#changed = new Set();
    for (const view of this.#views) view(changed);
  }

  select(path) {
    this.selected = this.nodes.get(path) ?? null;
    this.touch("selected");
  }

  open(tree, isReadOnly) {
    Object.assign(this, { tree, isReadOnly, pastTick: null, nodes: new Map() });
    this.streams = { events: [], trail: [], scores: [] };
    for (const kept of [this.#present, this.#past, this.#remembered]) kept.clear();
    for (const node of tree.nodes) {
      node.parent = this.nodes.get(node.path.slice(0, Math.max(node.path.lastIndexOf("/"), 0)));
      node.children = [];
      node.parent?.children.push(node);
      this.nodes.set(node.path, node);
    }
    this.selected = this.nodes.get(this.selected?.path) ?? null;
    this.touch("tree");
    this.touch("*");
  }

  takeNews(set, add) {
    const tick = (set.clock ?? this.latest("clock") ?? [0])[0];
    for (const [key, value] of Object.entries(set)) {
      this.#present.set(key, value);
      this.#remember(key, value, tick);
      this.touch(this.pastTick === null || TIMELESS.has(key) ? key : "present");
    }
    for (const [name, items] of Object.entries(add)) {
      this.streams[name] = this.streams[name].concat(items).slice(-MOST_STREAM_ITEMS);
      this.touch(name);
    }
  }

  takePast(changes) {
    for (const [key, value] of Object.entries(changes)) {
      this.#past.set(key, value);
      this.touch(key);
    }
  }

  lookAt(tick) {
    if ((tick === null) !== (this.pastTick === null)) this.touch("*");
    this.pastTick = tick;
    this.touch("clock");
  }

  /** With the server gone, the past is what this page has seen itself. */
  recall(tick) {
    for (const [key, changes] of this.#remembered) {
      this.#past.set(key, changes.findLast(([changedAt]) => changedAt <= tick)?.[1] ?? null);
    }
    this.touch("*");
  }

  get firstRemembered() {
    return this.#remembered.get("clock")?.[0][0] ?? 0;
  }

  #remember(key, value, tick) {
    let changes = this.#remembered.get(key) ?? [];
    const most = value?.png ? MOST_REMEMBERED / 100 : MOST_REMEMBERED;
    if (changes.length >= most) changes = changes.filter((_, index) => index % 2 === 0 || index > most / 2);
    changes.push([tick, value]);
    this.#remembered.set(key, changes);
  }
}

export const store = new Store();

export const touches = (changed, ...starts) =>
  changed.has("*") || [...changed].some((key) => starts.some((start) => key.startsWith(start)));
