// The frame of the page. The address after `#` names the view, so Back and links work.

/** @type {[key: string, title: string, show: (argument: string) => Content][]} */
const VIEWS = [
  ["plans", "Plans", plansView],
  ["steps", "Derivation", stepsView],
  ["graph", "E-graph", graphView],
  ["rules", "Rules", rulesView],
  ["stages", "Stages", stagesView],
];

const main = h("main");
const tabs = VIEWS.map(([key, title], at) =>
  h("a", {href: `#${key}`, "aria-keyshortcuts": at + 1}, h("kbd", {"aria-hidden": "true"}, at + 1), title));

/** Draws the current view anew, and keeps the focus on the control that had it. */
function redraw() {
  const [key, argument = ""] = location.hash.slice(1).split("/");
  const current = Math.max(0, VIEWS.findIndex(view => view[0] === key));
  const focused = document.activeElement?.dataset?.key;
  tabs.forEach((tab, at) => tab.setAttribute("aria-current", at === current ? "page" : "false"));
  fill(main, VIEWS[current][2](decodeURIComponent(argument)));
  const control = [...main.querySelectorAll("[data-key]")].find(element => element.dataset.key === focused);
  (control ?? main.querySelector("[data-start]"))?.focus();
}

function switchColours() {
  const root = document.documentElement;
  const isDark = (root.dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches && "dark")) === "dark";
  root.dataset.theme = isDark ? "light" : "dark";
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select, [type=search]")) return;
  if (tabs[event.key - 1]) {
    tabs[event.key - 1].focus();
    tabs[event.key - 1].click();
  } else if (event.key === "/" && document.getElementById("search")) {
    event.preventDefault();
    document.getElementById("search").focus();
  }
}

function summary() {
  const [input, best] = page.plans;
  const figure = (name, ...value) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  const change = (from, to) => (from === null ? to : [h("span.quiet", {}, `${from} → `), to]);
  const time = plan => (plan.run?.seconds === undefined ? null : duration(plan.run.seconds));
  return h("dl.summary", {},
    figure("cost", change(input.cost === null ? null : brief(input.cost), brief(best.cost))),
    time(best) && figure("run time", change(time(input), time(best))),
    figure("e-graph", `${counted(graph.nodeCount, "node")}, ${counted(graph.classCount, "class")}`),
    figure("search", h(page.isSaturated ? "span" : "span.warning", {}, page.isSaturated ? "saturated" : page.stop === "stalled" ? "stalled" : "stopped"),
      ` after ${counted(page.rounds.length - 1, "round")}`));
}

document.title = `${page.title} · cress`;
document.body.append(
  h("header.top", {},
    h("div.subject", {},
      h("h1", {}, h("span.brand", {}, "cress"), ` ${page.title}`),
      h("code.quiet", {}, page.source.text.slice(0, 400))),
    summary()),
  h("nav.tabs", {"aria-label": "Views"}, tabs, h("button.plain.last", {onclick: switchColours}, "Light / dark")),
  ...page.warnings.map(text => h("p.banner", {}, prose(text))),
  main);
addEventListener("hashchange", redraw);
addEventListener("keydown", shortcut);
redraw();
