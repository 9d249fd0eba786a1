// The cheapest plans: a table of all, and the chosen ones side by side.

/** The number of plans that fit side by side without much wrapping. */
function plansThatFit() {
  const [CHARACTER, INDENT, FIGURES] = [7.3, 11, 200];
  const widths = compared(page.plans[1].tree, null).filter(line => line.size > 1)
    .map(({id, depth}) => page.rows[id].label.length * CHARACTER + depth * INDENT);
  return innerWidth / (Math.max(0, ...widths) + FIGURES) >= 3 ? 3 : 2;
}

const comparison = {
  shown: new Set([0, 1, 2].slice(0, Math.min(page.plans.length, plansThatFit()))),
  /** A plan's number, `best` or `none`. */
  baseline: "best",
  /** `outline`, `tree` or `text`. */
  form: "outline",
};

/** @param {number} plan @returns {?number} */
function baselineOf(plan) {
  if (comparison.baseline === "best") return plan === 1 ? 0 : 1;
  return comparison.baseline === "none" || +comparison.baseline === plan ? null : +comparison.baseline;
}

/** How far `cost` is above that of the best plan. @param {?number} cost */
function excess(cost) {
  const best = page.plans[1].cost;
  if (cost === null || best === null) return "";
  if (cost === best) return "same";
  return best > 0 && cost / best >= 2 ? `${brief(cost / best)}×` : `+${brief(cost - best)}`;
}

/** @param {Run} run */
function runTime(run) {
  if (run.error !== undefined) return h("span.warning", {title: run.error}, prose(run.error));
  return [duration(run.seconds), run.differs && h("span.warning", {}, " gives another result")];
}

function plansView() {
  const choose = change => value => {
    change(value);
    redraw();
  };
  const baselines = [["best", "plan 1, and plan 1 from the input"],
    ...page.plans.map((_, plan) => [`${plan}`, planName(plan).toLowerCase()]), ["none", "nothing"]];
  const shown = [...comparison.shown].sort((a, b) => a - b);
  return [
    planTable(choose(plan => comparison.shown.delete(plan) || comparison.shown.add(plan))),
    h("div.controls", {},
      menu("Mark differences from", baselines, comparison.baseline, choose(value => (comparison.baseline = value))),
      menu("Show", [["outline", "outlines"], ["tree", "whole trees"], ["text", "terms"]], comparison.form,
        choose(value => (comparison.form = value))),
      h("span.note", {}, "Each · is a line below; click a line to fold it. Source positions are left out.",
        page.isDag && " A plan's cost counts shared subterms once; an operator's counts them each time.")),
    h("div.columns", {}, shown.map(planCard)),
  ];
}

/** @param {(plan: number) => void} toggle */
function planTable(toggle) {
  const hasRuns = page.plans.some(plan => plan.run);
  const [dearest, slowest] = [plan => plan.cost, plan => plan.run?.seconds]
    .map(measure => page.plans.reduce((most, plan) => Math.max(most, measure(plan) ?? 0), 0));
  const best = page.plans[1].rules ?? [];
  const row = (plan, number) => {
    const rules = plan.rules ?? [];
    const added = number > 1 ? rules.filter(rule => !best.includes(rule)) : rules;
    const dropped = number > 1 ? best.filter(rule => !rules.includes(rule)) : [];
    const box = {
      type: "checkbox", checked: comparison.shown.has(number) && "", "data-key": `plan-${number}`,
      onchange: () => toggle(number),
    };
    return h("tr", {},
      h("th", {scope: "row"}, h("label", {}, h("input", box), ` ${planName(number)}`)),
      h("td.number", {title: plan.cost !== null && exact(plan.cost)}, brief(plan.cost)),
      h("td.gauge", {}, bar(plan.cost / dearest)),
      h("td.number.quiet", {}, number === 1 ? (plan.optimal ? "cheapest" : "best found") : excess(plan.cost)),
      hasRuns && [h("td.number", {}, runTime(plan.run)), h("td.gauge.time", {}, bar(plan.run.seconds / slowest))],
      h("td.number", {}, number > 0 && h("a", {href: `#steps/${number}`}, exact(plan.stepCount))),
      h("td.wide", {},
        plan.isInput ? h("span.quiet", {}, "none: it is the input") : [
          number > 1 && h("span.quiet", {}, added.length ? "plan 1's, and " : "plan 1's "),
          added.map(ruleLink),
          dropped.length > 0 && [h("span.quiet", {}, " without "), dropped.map(ruleLink)],
          plan.hasLets && h("span.quiet", {}, " with lets")]));
  };
  const headings = ["Compare", ">Cost", "", ">To plan 1", hasRuns && ">Run time", hasRuns && "", ">Steps", "Rules"];
  return table(headings, h("tbody", {}, page.plans.map(row)));
}

/** @param {number} number */
function planCard(number) {
  const [plan, baseline] = [page.plans[number], baselineOf(number)];
  const marks = baseline !== null && comparison.form !== "text";
  return h("section.card", {"aria-label": planName(number)},
    h("header", {},
      h("h2", {}, planName(number)),
      h("span", {}, `cost ${brief(plan.cost)}`),
      plan.run?.seconds !== undefined && h("span", {}, duration(plan.run.seconds)),
      marks && h(`span.legend${number === 0 ? ".loss" : ""}`, {}, `differs from ${planName(baseline).toLowerCase()}`)),
    comparison.form === "text"
      ? listing(plan.text)
      : tree(plan.tree, marks ? page.plans[baseline].tree : null, planName(number),
        {isLoss: number === 0, isOutline: comparison.form === "outline"}));
}
