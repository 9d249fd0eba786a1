// The page that `cress explore` writes, used as a person would use it.

import assert from "node:assert/strict";
import {test} from "node:test";
import {explore, view} from "./support.js";

const ARITHMETIC = {
  "r.crs": `$Cost[Mul, 4];
    Shift : Mul[#a, 2] → Shl[#a, 1];
    Double[Copy[#a]] : Mul[#a, 2] → Add[#a, #a];
    Unit : Mul[#a, 1] → #a;`,
};
const LOOP = ["r.crs", "-e", "Sum[Range[Low[a], High[b]], i . Mul[Load[Row[m, i], j], 2]]"];

/** @param {import("playwright-core").Locator} scope @param {string} selector */
const texts = (scope, selector) => scope.locator(selector).allTextContents();
/** @param {import("playwright-core").Page} page @param {string} name */
const card = (page, name) => page.getByRole("region", {name, exact: true});
/** @param {import("playwright-core").Page} page @param {string} text */
const heading = (page, text) => page.locator("h2", {hasText: text}).waitFor();

test("plans stand side by side, with their costs and differences", async t => {
  const page = await explore(t, ARITHMETIC, LOOP);
  assert.deepEqual(await texts(page, ".columns h2"), ["Input", "Plan 1", "Plan 2"]);
  assert.deepEqual(await texts(card(page, "Plan 1"), "[role=treeitem] .figure"), ["13", "5", "7", "5"]);
  assert.deepEqual(await texts(card(page, "Plan 1"), ".changed code"), ["Shl[·, 1]"]);
  assert.deepEqual(await texts(card(page, "Input"), ".changed code"), ["Mul[·, 2]"]);
  await page.getByRole("checkbox", {name: "Plan 2"}).uncheck();
  await page.getByRole("checkbox", {name: "Plan 3"}).check();
  assert.deepEqual(await texts(card(page, "Plan 3"), ".changed code"), ["Add[·, ·]"]);
  await page.getByLabel("Mark differences from").selectOption("nothing");
  assert.deepEqual(await texts(page, ".changed"), []);
  await page.getByLabel("Show").selectOption("terms");
  assert.match(await card(page, "Plan 1").textContent(), /i \. Shl\[Load\[Row\[m, i\], j\], 1\]/);
});

test("a small row count keeps its digits", async t => {
  const rows = "lattice rows(term) : min. rows(T) = 1. rows(F[#a, _, _, _]) = rows(#a) / 30000.";
  const input = "F[F[F[T, a, b, c], a, b, c], a, b, c]";
  const page = await explore(t, {...ARITHMETIC, "rows.dl": rows}, ["r.crs", "rows.dl", "-e", input]);
  const figures = card(page, "Input").locator("[role=treeitem] .figure:nth-child(2)");
  assert.deepEqual(await figures.allTextContents(), ["3.7e-14", "1.1e-9", "3.3e-5"]);
  assert.ok(await figures.evaluateAll(all => all.every(it => it.scrollWidth <= it.clientWidth)));
});

test("a plan with lets says so, and the input has a cost as a DAG", async t => {
  const page = await explore(t, ARITHMETIC, ["r.crs", "-e", "P[F[a], F[a]]", "--cost", "dag", "--let", "Let"]);
  await card(page, "Input").getByText("cost 3", {exact: true}).waitFor();
  await view(page, "Derivation");
  await page.getByText("The plan is the input, with lets.").waitFor();
});

test("a plan leads to its classes, and a class to those around it", async t => {
  const page = await explore(t, ARITHMETIC, LOOP);
  await card(page, "Plan 1").locator(".changed a").click();
  await heading(page, "Class");
  const members = () => page.locator("#class tbody").first().locator("code").allTextContents();
  const load = "Load[Row[m, i], j]";
  assert.deepEqual(await members(), [`Shl[${load}, 1]`, `Mul[${load}, 2]`, `Add[${load}, ${load}]`]);
  await page.locator("#class .member a").first().click();
  await page.locator("#class header", {hasText: "3 nodes"}).waitFor();
  assert.deepEqual(await members(), [load]);
  await page.goBack();
  await page.getByText("3 members").waitFor();
  await page.keyboard.press("/");
  await page.keyboard.type("range");
  assert.deepEqual(await texts(page, ".classes code"), ["Range[Low[a], High[b]]"]);
});

test("a step leads to its rule, and a rule says why it did not fire", async t => {
  const page = await explore(t, ARITHMETIC, LOOP);
  await view(page, "Derivation");
  assert.deepEqual(await texts(page, ".steps .changed code"), ["Mul[·, 2]", "Shl[·, 1]"]);
  assert.match(await page.locator(".steps header").textContent(), /in Sum.*16 → 13/);
  await page.getByRole("link", {name: "Shift"}).click();
  await page.getByText("Shift : Mul[#a, 2] → Shl[#a, 1]").waitFor();
  await page.getByRole("button", {name: "Unit"}).click();
  assert.match(await page.locator(".detail:visible").last().textContent(), /did not fire.*Mul\[/);
  await page.getByRole("button", {name: "Rule", exact: true}).click();
  assert.deepEqual(await texts(page, "tbody th"), ["Double", "Shift", "Unit"]);
  assert.match(await page.getByRole("img").getAttribute("aria-label"), /round 0: 13 nodes.*round 1: 16 nodes/);
});

test("the keyboard reaches everything", async t => {
  const page = await explore(t, ARITHMETIC, LOOP);
  const focused = () => page.locator(":focus code").textContent({timeout: 2000});
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  while (await page.locator("[role=treeitem]:focus").count() === 0) await press("Tab");
  await press("ArrowDown", "ArrowDown");
  assert.equal(await focused(), "Mul[·, 2]");
  await press("ArrowLeft");
  assert.equal(await card(page, "Input").getByRole("treeitem").count(), 3);
  await press("ArrowRight", "End");
  assert.equal(await focused(), "Load[Row[m, i], j]");
  await press("ArrowLeft", "Enter");
  await page.getByText("3 members").waitFor();
  await press("5");
  await heading(page, "After optimize");
});

test("colours follow the system until they are switched", async t => {
  const page = await explore(t, ARITHMETIC, LOOP);
  const isDark = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 128);
  assert.equal(await isDark(), false);
  await page.emulateMedia({colorScheme: "dark"});
  assert.equal(await isDark(), true);
  await page.getByRole("button", {name: "Light / dark"}).click();
  assert.equal(await isDark(), false);
});

test("markup in terms and rule names stays text", async t => {
  const literal = "</script><!--<script><img src=x onerror=alert(1)>&amp;";
  const files = {"<b>.crs": `"<i>50%/x</i>" : F["${literal}"] → "<u>";`};
  const page = await explore(t, files, ["<b>.crs", "-e", `F["${literal}"]`]);
  for (const title of ["Plans", "Derivation", "E-graph", "Rules", "Stages"]) {
    await view(page, title);
    assert.ok((await page.locator("main").textContent()).includes(literal), title);
    assert.equal(await page.locator("img, i, u, h1 b").count(), 0);
  }
  await view(page, "Plans");
  await page.getByRole("link", {name: "<i>50%/x</i>"}).first().click();
  await page.locator(".detail:visible").waitFor();
});

test("a program's plans have run times, and its outline unfolds", async t => {
  const program = "for $a in child(doc()) for $b in child(doc()) where eq(text($a), plus(text($b), 1)) return $a";
  const page = await explore(t, {"n.xml": "<l><n>1</n><n>2</n></l>"}, ["x", "-e", program, "--doc", "n.xml"]);
  assert.match(await page.locator(".summary").textContent(), /run time[\d.]+ .?s → [\d.]+ .?s/);
  const lines = card(page, "Input").getByRole("treeitem");
  const [outlined, folded] = [await lines.count(), lines.filter({hasText: /^Call\["eq"/})];
  assert.match(await folded.textContent(), /Call\["plus"/);
  await folded.locator("code").click();
  assert.match(await folded.textContent(), /^Call\["eq", \(·;\)\]/);
  assert.ok(await lines.count() > outlined);
  await page.getByLabel("Show").selectOption("whole trees");
  assert.equal(await page.getByRole("treeitem", {expanded: false}).count(), 0);
  await view(page, "Stages");
  assert.deepEqual(await texts(page, "main h2"), ["Source", "After parse", "After normalize", "After optimize", "After emit"]);
});

test("a class shows its facts, and can be found by them", async t => {
  const files = {...ARITHMETIC, "a.dl": "lattice rows(term) : min. rows(Range[#low, #high]) = 40."};
  const page = await explore(t, files, ["a.dl", ...LOOP]);
  assert.match(await card(page, "Plan 1").getByRole("treeitem").nth(1).textContent(), /^Range.*\]40/);
  await view(page, "E-graph");
  await page.getByRole("searchbox").fill("rows = 40");
  await page.locator(".classes a").click();
  await page.getByRole("list", {name: "Facts"}).getByText("rows = 40").waitFor();
});

test("a graph of over 100,000 nodes stays small on screen, and says what it leaves out", async t => {
  const files = {"ac.crs": "Swap : P[#a, #b] → P[#b, #a]; Turn : P[P[#a, #b], #c] → P[#a, P[#b, #c]];"};
  const sum = [..."bcdefghijklm"].reduce((term, name) => `P[${term}, ${name}]`, "a");
  const limits = ["--node-limit", "200000", "--time-limit", "300", "--max-nodes", "100000"];
  const page = await explore(t, files, ["ac.crs", "-e", sum, ...limits]);
  assert.match(await page.locator(".banner").textContent(), /stopped at the node limit/);
  await view(page, "E-graph");
  await page.getByText(/This page holds 100,000 of [\d,]+ nodes/).waitFor();
  await page.locator(".classes a").nth(3).click();
  await page.locator(".classes [aria-current]").waitFor();
  const rows = page.locator("#class tbody").first().locator("tr");
  assert.equal(await rows.count(), 50);
  await page.locator("#class .more").first().click();
  assert.equal(await rows.count(), 100);
  assert.ok(await page.locator("*").count() < 3000);
});
