// A term as a tree of operators, with what differs from another tree marked.

/** @typedef {{id: number, depth: number, isChanged: boolean, holdsChange: boolean,
 *   holdsLoop: boolean, size: number}} Line
 * `size`, `holdsChange` and `holdsLoop` are of the line with all below it. */

/** An outline has more folded the longer its tree is than these. */
const [SHORT_TREE, LONG_TREE] = [12, 40];

/** The rows of a tree from the top down, each once. @param {number} root */
function rowsUnder(root) {
  const found = new Set([root]);
  for (const id of found) page.rows[id].children.forEach(child => found.add(child));
  return found;
}

/**
 * The lines of the tree at `root`. A line is changed if `baseline` has something else in its place.
 * Below a changed line, an operator that has only moved does not count as changed.
 * @param {number} root @param {?number} baseline @returns {Line[]}
 */
function compared(root, baseline) {
  const lines = [];
  const old = baseline === null ? new Set() : rowsUnder(baseline);
  const byShape = new Map([...old].map(id => [page.rows[id].shape, id]));
  const byForm = new Map([...old].reverse().map(id => [page.rows[id].form, id]));
  const visit = (id, other, depth, isInPlace) => {
    const row = page.rows[id];
    const twin = other === null ? undefined : page.rows[other];
    const isAligned = twin?.form === row.form;
    const holdsLoop = row.children.length > 0 && / \. /.test(row.label.replace(STRINGS, ""));
    const line = {id, depth, isChanged: !isAligned, holdsChange: !isAligned, holdsLoop, size: 1};
    lines.push(line);
    row.children.forEach((child, at) => {
      const {form, shape} = page.rows[child];
      const opposite = isAligned ? twin.children[at] : null;
      const below = isAligned && isInPlace
        ? visit(child, opposite, depth + 1, true)
        : visit(child, byShape.get(shape) ?? (page.rows[opposite]?.form === form ? opposite : byForm.get(form) ?? null),
          depth + 1, false);
      line.holdsChange ||= below.holdsChange;
      line.holdsLoop ||= below.holdsLoop;
      line.size += below.size;
    });
    return line;
  };
  visit(root, baseline ?? root, 0, true);
  return lines;
}

/**
 * Whether an outline starts with this line folded: a small expression among loops, or in a long
 * tree a part that has not changed.
 * @param {Line} line @param {Line} top
 */
function isDetail(line, top) {
  const isExpression = top.holdsLoop && !line.holdsLoop && line.size <= SHORT_TREE;
  const isUnchanged = top.holdsChange && !line.holdsChange;
  return (top.size > SHORT_TREE && isExpression) || (top.size > LONG_TREE && isUnchanged && line.size > LONG_TREE / 2);
}

/** The start of a row's term on one line. @param {number} id */
function inline(id, room = 240) {
  const {label, children} = page.rows[id];
  let [text, next] = ["", 0];
  for (const part of label.split(new RegExp(`(${STRINGS.source}|·)`))) {
    if (text.length >= room) return `${text}…`;
    text += part === "·" && next < children.length ? inline(children[next++], room - text.length) : part;
  }
  return text.replace(/…+$/, "…");
}

/**
 * @param {number} root @param {?number} baseline @param {string} name
 * @param {{isLoss?: boolean, isOutline?: boolean}} style
 */
function tree(root, baseline, name, {isLoss = false, isOutline = true} = {}) {
  const lines = compared(root, baseline);
  const items = lines.map(line => treeItem(line, page.rows[root].cost));
  items[0].tabIndex = 0;
  const setOpen = (at, isOpen) => {
    const {id, size, isChanged, holdsChange} = lines[at];
    if (size === 1) return;
    items[at].setAttribute("aria-expanded", isOpen);
    markChange(items[at], isOpen ? isChanged : holdsChange);
    fill(items[at].querySelector("code"), colored(isOpen ? page.rows[id].label : inline(id)));
  };
  const fold = (at, isOpen) => {
    setOpen(at, isOpen);
    hideFolded();
  };
  const hideFolded = () => {
    let closedAt = Infinity;
    lines.forEach(({depth}, line) => {
      items[line].hidden = depth > closedAt;
      if (depth <= closedAt) closedAt = items[line].getAttribute("aria-expanded") === "false" ? depth : Infinity;
    });
  };
  for (let at = 1; isOutline && at < lines.length; at++) {
    if (!isDetail(lines[at], lines[0])) continue;
    setOpen(at, false);
    at += lines[at].size - 1;
  }
  hideFolded();
  const focus = item => {
    if (!item) return;
    items.forEach(other => (other.tabIndex = other === item ? 0 : -1));
    item.focus();
  };
  const onclick = event => {
    const at = items.indexOf(event.target.closest("[role=treeitem]"));
    if (at >= 0 && event.target.closest(".label") && getSelection().isCollapsed) fold(at, items[at].getAttribute("aria-expanded") === "false");
    if (!event.target.closest("a")) focus(items[at]);
  };
  const onkeydown = event => {
    const at = items.indexOf(event.target);
    const visible = items.filter(item => !item.hidden);
    const step = by => focus(visible[visible.indexOf(event.target) + by]);
    const state = event.target.getAttribute("aria-expanded");
    const parent = () => items[lines.findLastIndex((line, n) => n < at && line.depth < lines[at].depth)];
    const action = {
      ArrowDown: () => step(1),
      ArrowUp: () => step(-1),
      ArrowRight: () => (state === "false" ? fold(at, true) : state && step(1)),
      ArrowLeft: () => (state === "true" ? fold(at, false) : focus(parent())),
      Home: () => focus(visible[0]),
      End: () => focus(visible.at(-1)),
      Enter: () => event.target.querySelector("a")?.click(),
    }[event.key];
    if (!action || at < 0 || event.altKey) return;
    event.preventDefault();
    action();
  };
  const heading = h("div.line.heading", {"aria-hidden": "true"},
    h("span.label", {}, "operator"),
    hasColumn && h("span.figure", {}, page.column),
    h("span.figure", {title: "The cost of this operator with all that is below it"}, "cost"),
    h("span.alternatives", {title: "The number of equal ways to compute this"}, "ways"));
  return h(`div.tree${isLoss ? ".loss" : ""}`, {}, heading,
    h("div", {role: "tree", "aria-label": name, onclick, onkeydown}, items));
}

/** @param {Line} line @param {?number} total the cost of the whole tree */
function treeItem({id, depth, isChanged}, total) {
  const row = page.rows[id];
  const [value, size] = [row.value, classes.get(row.class)?.size];
  const attributes = {
    role: "treeitem", tabindex: -1, "aria-level": depth + 1,
    "aria-expanded": row.children.length > 0 && "true",
  };
  const item = h("div.line", attributes,
    h("span.label", {style: `--depth:${Math.min(depth, 24)}`},
      h("span.twist", {"aria-hidden": "true"}),
      h("code", {title: row.label.length > 80 && row.label}, colored(row.label), row.cut && h("em", {}, ` ${counted(row.cut, "node")}, not shown`))),
    hasColumn && h("span.figure", {title: value}, value === null ? "" : briefValue(value)),
    h("span.figure", {title: row.cost !== null && exact(row.cost)}, brief(row.cost), row.cost / total >= 0.05 && bar(row.cost / total)),
    h("span.alternatives", {}, size && h(size > 1 ? "a.many" : "a", {
      href: `#graph/${row.class}`, tabindex: -1, title: `Open class c${row.class}`,
    }, brief(size))));
  return markChange(item, isChanged);
}

/** @param {HTMLElement} item @param {boolean} isChanged */
function markChange(item, isChanged) {
  item.classList.toggle("changed", isChanged);
  item.ariaDescription = isChanged ? "differs" : null;
  return item;
}
