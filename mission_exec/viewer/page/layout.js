// Lays a tree out from left to right, children in order from the top, as its YAML reads.
// An only child is stacked under its parent, so that a chain of decorators takes one column.

export const CARD = { width: 174, height: 38 };
const STACK_GAP = -1;
const ROW_GAP = 12;
const COLUMN_GAP = 30;
const LABEL_GAP = 44;
const CORNER = 6;

/** A condition's shape says what it is there for. */
export const edgeLabel = (node) => (node.edge === node.kind ? "" : node.edge);

/** Return each visible node's box, with the line that leads to it from its parent. */
export function layOut(root, isFolded) {
  const boxes = new Map();
  const childrenOf = (node) => (isFolded(node) ? [] : node.children);

  /** Place a node and all below it, no higher than `top`. Return the lowest edge of them. */
  function place(first, x, top) {
    const stack = [first];
    while (childrenOf(stack.at(-1)).length === 1 && !stack.at(-1).children[0].edge) stack.push(stack.at(-1).children[0]);
    const children = childrenOf(stack.at(-1));
    const pitch = CARD.height + STACK_GAP;
    const childX = x + CARD.width + COLUMN_GAP + (children.some(edgeLabel) ? LABEL_GAP : 0);
    let bottom = top - ROW_GAP;
    for (const child of children) bottom = place(child, childX, bottom + ROW_GAP);
    const middle = children.length ? (boxes.get(children[0]).y + boxes.get(children.at(-1)).y) / 2 : top;
    const y = Math.max(top, Math.round(middle) - (stack.length - 1) * pitch);
    stack.forEach((node, index) => {
      boxes.set(node, { x, y: y + index * pitch, line: "", isStacked: index < stack.length - 1 });
    });
    const last = boxes.get(stack.at(-1));
    for (const child of children) boxes.get(child).line = elbow(last, boxes.get(child));
    return Math.max(bottom, last.y + CARD.height);
  }

  const height = root ? place(root, 0, 0) : 1;
  const width = [...boxes.values()].reduce((widest, box) => Math.max(widest, box.x + CARD.width), 1);
  return { boxes, width, height };
}

function elbow(parent, child) {
  const [left, from, to] = [parent.x + CARD.width, parent.y + CARD.height / 2, child.y + CARD.height / 2];
  const fork = left + COLUMN_GAP / 2 + 3;
  const turn = Math.sign(to - from) * Math.min(CORNER, Math.abs(to - from));
  return `M${left} ${from}H${fork}V${to - turn}q0 ${turn} ${CORNER} ${turn}H${child.x}`;
}
