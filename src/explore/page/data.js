// The document that cress wrote into this page.

/**
 * @typedef {{text: string, isCut: boolean}} Excerpt
 * @typedef {{label: string, children: number[], form: number, shape: number, class: ?number,
 *   cost: ?number, value: ?string, cut: ?number}} Row
 * @typedef {{seconds?: number, differs?: boolean, error?: string}} Run
 * @typedef {{rule: string, isReversed: boolean, context: string[], depth: number, from: number,
 *   to: number, facts: string[], cost: ?number}} Step
 * @typedef {{tree: number, cost: ?number, text: Excerpt, steps: Step[], stepCount: number,
 *   rules?: string[], optimal?: boolean, isInput?: boolean, hasLets?: boolean, fault?: string, run?: Run}} Plan
 * @typedef {{name: string, matches: number, unions: number, nodes: number, bans: number,
 *   place: string, source: Excerpt, verdict: ?string, misses: [string, string][]}} Rule
 * @typedef {{name: string, stop: string, classes: number, nodes: number, rounds: number}} Phase
 * @typedef {{title: string, source: Excerpt, stages: {name: string, text: Excerpt}[],
 *   output: ?Excerpt, stop: string,
 *   isSaturated: boolean, warnings: string[], isDag: boolean, column: string, plans: Plan[],
 *   rows: Row[], root: number, rounds: [classes: number, nodes: number][], phases: Phase[],
 *   rules: Rule[]}} Page
 * @typedef {[head: number, cost: ?number, children: number[]]} Member
 * @typedef {[id: number, size: number, members: Member[], facts: number[]]} ClassData
 * @typedef {{classes: ClassData[], heads: {name: string, index: ?number, binders: string[][]}[],
 *   facts: string[], classCount: number, nodeCount: number}} Graph
 */

/** Plan 0 is the input of the saturation. @type {[Page, Graph]} */
const [page, graph] = JSON.parse(document.getElementById("data").textContent);

/** The classes that the page holds, which may not be all. */
const classes = new Map(graph.classes.map(([id, size, members, facts]) => [id, {id, size, members, facts}]));

/** @param {number} plan */
function planName(plan) {
  return plan === 0 ? "Input" : `Plan ${plan}`;
}

const hasColumn = page.rows.some(row => row.value !== null);
