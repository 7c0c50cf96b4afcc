// Pan and zoom by mouse, touch, wheel and keys. A point of the content is at (x, y) + scale * point on the screen.

const DRAG_PX = 5;
const ZOOM_STEP = 1.3;

export class Camera {
  x = 0;
  y = 0;
  scale = 1;
  #pointers = new Map();
  #dragged = 0;

  /** `onMove` is told whether it was the user who moved it, and how: "pan" or "zoom". */
  constructor(element, [least, most], onMove, onTap) {
    Object.assign(this, { element, least, most, onMove });
    element.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      if (!this.#pointers.size) this.#dragged = 0;
      this.#pointers.set(event.pointerId, this.#at(event));
    });
    addEventListener("pointermove", (event) => this.#drag(event));
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, (event) => this.#pointers.delete(event.pointerId));
    element.addEventListener("click", (event) => this.#dragged <= DRAG_PX && onTap(event, this.#at(event)));
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.0015)), this.#at(event));
    }, { passive: false });
    element.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey) return;
      if (event.key === "+" || event.key === "=") this.zoomIn();
      if (event.key === "-") this.zoomOut();
    });
  }

  get size() {
    return { width: this.element.clientWidth, height: this.element.clientHeight };
  }

  zoomIn = () => this.zoom(ZOOM_STEP);
  zoomOut = () => this.zoom(1 / ZOOM_STEP);

  zoom(factor, [x, y] = [this.size.width / 2, this.size.height / 2]) {
    const scale = Math.min(Math.max(this.scale * factor, this.least), this.most);
    this.x = x - ((x - this.x) * scale) / this.scale;
    this.y = y - ((y - this.y) * scale) / this.scale;
    this.scale = scale;
    this.onMove("zoom");
  }

  pan(right, down) {
    this.x += right;
    this.y += down;
    this.onMove("pan");
  }

  centreOn(x, y) {
    const { width, height } = this.size;
    this.x = width / 2 - x * this.scale;
    this.y = height / 2 - y * this.scale;
    this.onMove(null);
  }

  fit(left, top, right, bottom, margin, largest = this.most) {
    const { width, height } = this.size;
    const scale = Math.min((width - 2 * margin) / (right - left), (height - 2 * margin) / (bottom - top), largest);
    this.scale = Math.max(scale, this.least);
    this.centreOn((left + right) / 2, (top + bottom) / 2);
  }

  #at(event) {
    const frame = this.element.getBoundingClientRect();
    return [event.clientX - frame.left, event.clientY - frame.top];
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.#at(event);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    const distance = (from, to) => Math.hypot(from[0] - to[0], from[1] - to[1]);
    this.#pointers.set(event.pointerId, now);
    this.#dragged += distance(before, now);
    if (this.#dragged <= DRAG_PX) return;
    if (other) this.zoom(distance(now, other) / (distance(before, other) || 1), other);
    else this.pan(now[0] - before[0], now[1] - before[1]);
  }
}
