// How the input became a plan, and the term after each stage.

/** @param {string} chosen the plan's number */
function stepsView(chosen) {
  const number = page.plans[+chosen] && +chosen > 0 ? +chosen : 1;
  const plan = page.plans[number];
  const options = page.plans.map((plan, n) => [`${n}`, `${planName(n).toLowerCase()}, cost ${brief(plan.cost)}`]);
  const list = h("ol.steps");
  const show = (step, at) => stepCard(step, at, (plan.steps[at - 1] ?? page.plans[0]).cost);
  return [
    h("div.controls", {},
      menu("From the input to", options.slice(1), `${number}`, value => (location.hash = `steps/${value}`)),
      h("span.note", {}, "Each step shows the part of the term that it changes.")),
    plan.fault ? h("p.warning", {}, prose(plan.fault)) : plan.stepCount === 0 && !plan.hasLets && note("This plan is the input."),
    list,
    paged(list, plan.steps, show, 25),
    plan.stepCount > plan.steps.length && note(
      `The last ${counted(plan.stepCount - plan.steps.length, "step")} are left out. `,
      h("code", {}, "--explain"), " prints them all."),
    plan.hasLets && note(`The plan is ${plan.stepCount ? "the result of these steps" : "the input"}, with lets.`),
  ];
}

/** @param {Step} step @param {number} at @param {?number} costBefore */
function stepCard(step, at, costBefore) {
  const above = [step.depth > step.context.length && "…", ...step.context].filter(Boolean);
  return h("li.card", {},
    h("header", {},
      h("h2", {}, `${at + 1}. `, ruleLink(step.rule)),
      step.isReversed && h("span", {}, "right to left"),
      h("span.quiet", {}, above.length ? `in ${above.join(" › ")}` : "at the top"),
      step.cost !== null && costBefore !== null && h("span.last", {}, costChange(costBefore, step.cost))),
    h("div.pair", {}, tree(step.from, step.to, "before", {isLoss: true}), tree(step.to, step.from, "after")),
    step.facts.length > 0 && h("footer", {}, step.facts.map(fact => h("div", {}, "since ", h("code", {}, fact)))));
}

/** @param {number} before @param {number} after */
function costChange(before, after) {
  if (before === after) return h("span.quiet", {}, "same cost");
  if (brief(before) !== brief(after)) return `whole cost ${brief(before)} → ${brief(after)}`;
  return `whole cost ${after > before ? "+" : "−"}${brief(Math.abs(after - before))}`;
}

function stagesView() {
  const stage = (title, text) => h("section.card", {}, h("header", {}, h("h2", {}, title)), listing(text));
  return h("div.stack", {},
    stage("Source", page.source),
    page.stages.map(({name, text}) => stage(`After ${name}`, text)),
    page.output && stage("Output", page.output));
}
