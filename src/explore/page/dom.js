// Building elements and wording numbers. All text goes in as text nodes, never as markup.

/** @typedef {Node | string | number | null | undefined | false | Content[]} Content */

/**
 * @param {string} selector a tag, then any classes: `td.number`
 * @param {Object<string, any>} attributes those named `on…` are listeners; null or false omits one
 * @param {...Content} content
 * @returns {HTMLElement}
 */
function h(selector, attributes = {}, ...content) {
  const [tag, ...names] = selector.split(".");
  const element = tag.startsWith("svg:")
    ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4))
    : document.createElement(tag);
  element.classList.add(...names);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== false) element.setAttribute(name, value);
  }
  return fill(element, content);
}

/** Replaces what `element` holds. @param {HTMLElement} element @param {...Content} content */
function fill(element, ...content) {
  element.replaceChildren();
  for (const part of content.flat(Infinity)) {
    if (part !== null && part !== undefined && part !== false) element.append(part);
  }
  return element;
}

/** @param {number} number */
function exact(number) {
  return number.toLocaleString("en-US", Math.abs(number) < 1 ? {maximumSignificantDigits: 3} : {maximumFractionDigits: 3});
}

/** At most five characters or so. @param {?number} number */
function brief(number) {
  if (number === null) return "–";
  const isTiny = number !== 0 && Math.abs(number) < 0.01;
  if (isTiny || Math.abs(number) >= 1e15) return number.toExponential(1).replace(/\.0|\+/g, "");
  const style = Math.abs(number) >= 1e4 ? {notation: "compact"} : {};
  const digits = Math.abs(number) >= 1e3 && !style.notation ? 4 : 3;
  return number.toLocaleString("en-US", {maximumSignificantDigits: digits, useGrouping: false, ...style});
}

/** The value of an analysis, in brief if it is a number: whole, a fraction, or near one. @param {string} value */
function briefValue(value) {
  const [above, below = 1, ...rest] = value.replace(/^≈/, "").replace(/^"(-?\d+\/\d+)"$/, "$1").split("/");
  return rest.length || isNaN(above / below) ? value : brief(above / below);
}

/** @param {number} seconds */
function duration(seconds) {
  if (seconds >= 1) return `${brief(seconds)} s`;
  return seconds >= 1e-3 ? `${brief(seconds * 1e3)} ms` : `${brief(seconds * 1e6)} µs`;
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
  return `${exact(count)} ${noun}${count === 1 ? "" : noun.endsWith("s") ? "es" : "s"}`;
}

/** @param {number} share from 0 to 1 */
function bar(share) {
  const percent = Math.max(0, Math.min(100, 100 * share || 0));
  return h("span.bar", {"aria-hidden": "true"}, h("span", {style: `width:${percent}%`}));
}

/** @param {...Content} content */
function note(...content) {
  return h("p.note", {}, content);
}

/** A message of cress, whose `…` are code. @param {string} text */
function prose(text) {
  return text.split("`").map((part, at) => (at % 2 ? h("code", {}, part) : part));
}

const STRINGS = /"(?:[^"\\]|\\.)*"/g;

/** A term on one line, with its first word and its strings set off. @param {string} text */
function colored(text) {
  const parts = text.split(new RegExp(`(^[^\\s[("{]+(?=\\[)|${STRINGS.source}|·)`));
  const kind = part => (part === "·" ? "hole" : part.startsWith('"') ? "string" : "head");
  return parts.map((part, at) => (at % 2 ? h(`span.${kind(part)}`, {}, part) : part));
}

/** @param {Excerpt} excerpt */
function listing({text, isCut}) {
  return [h("pre", {tabindex: 0}, text), isCut && note("The rest is left out: a text is cut after 200 kB.")];
}

/** @param {Content[]} headings a string that starts with `>` heads numbers @param {HTMLElement} body */
function table(headings, body) {
  const heading = text => typeof text === "string" && text.startsWith(">")
    ? h("th.number", {scope: "col"}, text.slice(1))
    : h("th", {scope: "col"}, text);
  const cells = headings.filter(text => text !== false).map(text => text.tagName === "TH" ? text : heading(text));
  return h("div.scroll", {}, h("table", {}, h("thead", {}, h("tr", {}, cells)), body));
}

/**
 * A long list, a part at a time.
 * @template T @param {HTMLElement} list @param {T[]} items @param {(item: T, at: number) => Content} show
 * @returns {HTMLElement} the button that shows more
 */
function paged(list, items, show, size = 50) {
  let shown = 0;
  const more = h("button.more", {onclick: () => grow()});
  const grow = () => {
    list.append(...items.slice(shown, shown + size).map((item, at) => show(item, shown + at)).flat());
    shown += size;
    more.hidden = shown >= items.length;
    more.textContent = `Show more (${exact(items.length - shown)} left)`;
  };
  grow();
  return more;
}

/** @param {string} label @param {[string, string][]} options @param {string} value @param {(value: string) => void} choose */
function menu(label, options, value, choose) {
  const items = options.map(([key, text]) => h("option", {value: key, selected: key === value && ""}, text));
  return h("label", {}, `${label} `, h("select", {"data-key": label, onchange: event => choose(event.target.value)}, items));
}

/** @param {string} name */
function ruleLink(name) {
  return h("a.chip", {href: `#rules/${encodeURIComponent(name)}`}, name);
}
