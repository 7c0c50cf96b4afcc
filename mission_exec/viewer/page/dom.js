// Everything that comes from a mission reaches the page through these, and so only ever as text.

export const byId = (id) => document.getElementById(id);

/** Make an element. `tag` may be followed by classes, as in "p.faint". Children that are falsy are left out. */
export function make(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const { dataset = {}, style = {}, ...others } = properties;
  const element = Object.assign(document.createElement(name), others);
  element.classList.add(...classes);
  Object.assign(element.dataset, dataset);
  Object.assign(element.style, style);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Give an element new children, but leave alone those that would not change: they may hold the focus or a selection. */
export function fill(element, ...children) {
  const wanted = children.flat().filter(Boolean);
  wanted.forEach((child, index) => {
    const present = element.children[index];
    if (!present) element.append(child);
    else if (!present.isEqualNode(child)) {
      const hadFocus = present.contains(document.activeElement);
      present.replaceWith(child);
      if (hadFocus) (child.querySelector("button") ?? child).focus({ preventScroll: true });
    }
  });
  while (element.children.length > wanted.length) element.lastChild.remove();
}

export const mark = () => make("i.mark");

/** A click on it selects the node, wherever it is on the page. */
export const nodeLink = (node) => make("button.link", { title: node.path, dataset: { select: node.path } }, node.name);

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`) || "#888888";

export function clockText(seconds) {
  const tenths = Math.round(seconds * 10);
  if (tenths < 600) return `${(tenths / 10).toFixed(1)} s`;
  const [hours, minutes] = [Math.floor(tenths / 36000), Math.floor(tenths / 600) % 60];
  const rest = ((tenths % 600) / 10).toFixed(1).padStart(4, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

/** Size a canvas for the screen, and return its context and its size in CSS pixels. */
export function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return { pen, width, height };
}
