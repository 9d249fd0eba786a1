// How the graph grew, and what each rule did.

const RULE_COLUMNS = [
  ["matches", "Matches"], ["unions", "Unions"], ["nodes", "New nodes"], ["bans", "Bans"],
];
/** @type {keyof Rule} */
let ruleOrder = "nodes";

/** @param {string} chosen the name of the rule to open */
function rulesView(chosen) {
  const descending = (a, b) => b[ruleOrder] - a[ruleOrder] || b.matches - a.matches;
  const rules = [...page.rules].sort(ruleOrder === "name" ? (a, b) => (a.name < b.name ? -1 : 1) : descending);
  const most = rules.reduce((most, rule) => Math.max(most, rule.nodes), 0);
  const heading = (key, title, kind) => h(`th${kind}`,
    {scope: "col", "aria-sort": key === ruleOrder && (key === "name" ? "ascending" : "descending")},
    h("button.plain", {"data-key": key, onclick: () => { ruleOrder = key; redraw(); }}, title));
  const headings = [heading("name", "Rule", ""), ...RULE_COLUMNS.map(([key, title]) => heading(key, title, ".number")),
    "Share of new nodes", "Outcome"];
  const body = h("tbody");
  const size = Math.max(200, rules.findIndex(rule => rule.name === chosen) + 1);
  return h("div.stack", {},
    h("section.card", {},
      h("header", {}, h("h2", {}, "Growth by round"),
        h("span.key.nodes", {}, "nodes"), h("span.key.classes", {}, "classes"), h("span.last", {}, page.stop)),
      growthChart(),
      page.phases.length > 0 && phaseTable()),
    h("section.card", {},
      table(headings, body), paged(body, rules, rule => ruleRows(rule, most, rule.name === chosen), size)));
}

/** @param {Rule} rule @param {number} most the most nodes that a rule added @param {boolean} isOpen */
function ruleRows(rule, most, isOpen) {
  const plans = page.plans.flatMap((plan, number) => (plan.rules?.includes(rule.name) ? [number] : []));
  const unused = rule.matches > 0 ? "fired, but is in no plan here" : "never fired";
  const detail = h("tr.detail", {hidden: !isOpen && ""}, h("td", {colspan: 7},
    h("p.quiet", {}, rule.place),
    listing(rule.source),
    h("p", {}, prose(rule.verdict === null
      ? `The graph is too large to ask this of every rule: \`--why-not ${rule.name}\` says what became of this one.`
      : `${rule.verdict[0].toUpperCase()}${rule.verdict.slice(1)}.`)),
    h("ul", {}, rule.misses.map(([term, reason]) => h("li", {}, "At ", h("code", {}, term), ": ", prose(reason))))));
  const onclick = event => {
    detail.hidden = !detail.hidden;
    event.currentTarget.setAttribute("aria-expanded", !detail.hidden);
  };
  const name = h("button.plain", {"aria-expanded": `${isOpen}`, "data-start": isOpen && "", onclick},
    h("span.twist", {"aria-hidden": "true"}), rule.name);
  const row = h(rule.matches > 0 ? "tr" : "tr.quiet", {},
    h("th", {scope: "row"}, name),
    RULE_COLUMNS.map(([key]) => h("td.number", {}, exact(rule[key]))),
    h("td.gauge", {}, bar(rule.nodes / most)),
    h("td.wide", {}, plans.length === 0 ? h("span.quiet", {}, unused) : [
      plans.length > 1 ? "in plans " : "in plan ",
      plans.map((plan, at) => [at > 0 && ", ", h("a", {href: `#steps/${plan}`}, plan)])]));
  return [row, detail];
}

/** The phases, each with the round that it starts after. */
function phaseSpans() {
  let rounds = 0;
  return page.phases.map(phase => ({...phase, start: (rounds += phase.rounds) - phase.rounds}));
}

function phaseTable() {
  const row = ({name, start, rounds, nodes, classes, stop}) => h("tr", {},
    h("th", {scope: "row"}, name),
    h("td.number", {}, rounds > 1 ? `${start + 1}–${start + rounds}` : start + rounds),
    [nodes, classes].map(count => h("td.number", {}, exact(count))),
    h("td.wide", {}, stop));
  const body = h("tbody");
  return [table(["Phase", ">Rounds", ">Nodes", ">Classes", "Ended"], body), paged(body, phaseSpans(), row, 12)];
}

function growthChart() {
  const [width, height, left, right, top, bottom] = [1100, 190, 64, 30, 14, 26];
  const peak = page.rounds.reduce((most, [, nodes]) => Math.max(most, nodes), 4);
  const unit = 10 ** Math.floor(Math.log10(peak / 4));
  const tick = [1, 2, 5, 10].map(factor => factor * unit).find(tick => peak / tick <= 4);
  const ticks = Array.from({length: Math.ceil(peak / tick) + 1}, (_, n) => n * tick);
  const last = Math.max(1, page.rounds.length - 1);
  const x = round => left + (width - left - right) * round / last;
  const y = count => height - bottom - (height - top - bottom) * count / ticks.at(-1);
  const marked = page.rounds.map((_, round) => round).filter(round => round % Math.ceil(last / 30) === 0);
  const tip = round => `round ${round}: ${counted(page.rounds[round][1], "node")} in ${counted(page.rounds[round][0], "class")}`;
  const series = (name, field) => h(`svg:g.${name}`, {},
    h("svg:polyline", {points: page.rounds.map((counts, round) => `${x(round)},${y(counts[field])}`).join(" ")}),
    marked.map(round => h("svg:circle", {cx: x(round), cy: y(page.rounds[round][field]), r: 3.5}, h("svg:title", {}, tip(round)))));
  return h("svg:svg.chart", {viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": marked.map(tip).join("; ")},
    phaseSpans().map(({name, start, rounds}, at) => h(`svg:rect.phase${at % 2 ? ".odd" : ""}`,
      {x: x(start), width: x(start + rounds) - x(start), y: top, height: height - top - bottom}, h("svg:title", {}, name))),
    ticks.map(count => [
      h("svg:line", {x1: left, x2: width - right, y1: y(count), y2: y(count)}),
      h("svg:text", {x: left - 8, y: y(count) + 4, "text-anchor": "end"}, brief(count))]),
    marked.map(round => h("svg:text", {x: x(round), y: height - 8, "text-anchor": "middle"}, round || "input")),
    series("classes", 0),
    series("nodes", 1));
}
