// The e-graph, a class at a time.

const browsing = {
  search: "",
  /** For each class, the members that use it. Built on first use. @type {?Map<number, [number, Member][]>} */
  users: null,
  /** For each class, the member and the argument by which a walk from the root first came to it. */
  origins: new Map([[page.root, null]]),
};

function indexGraph() {
  if (browsing.users) return;
  browsing.users = new Map();
  for (const {id, members} of classes.values()) {
    for (const member of members) {
      for (const child of new Set(member[2])) {
        if (!browsing.users.has(child)) browsing.users.set(child, []);
        browsing.users.get(child).push([id, member]);
      }
    }
  }
  for (const id of browsing.origins.keys()) {
    for (const member of classes.get(id)?.members ?? []) {
      member[2].forEach((child, at) => browsing.origins.has(child) || browsing.origins.set(child, {id, member, at}));
    }
  }
}

/** The last hundred hops from the root to a class. @param {number} id */
function trail(id) {
  const hops = [];
  for (let hop = browsing.origins.get(id); hop && hops.length < 100; hop = browsing.origins.get(hop.id)) hops.unshift(hop);
  return hops;
}

/** The binders in scope inside an argument, all distinct. @param {string[]} outer @param {Member} member @param {number} at */
function namesInside(outer, member, at) {
  const distinct = (names, name) => [...names, names.includes(name) ? `${name}${names.length}` : name];
  return (graph.heads[member[0]].binders[at] ?? []).reduce(distinct, outer);
}

/** @param {number} id */
function namesAt(id) {
  return trail(id).reduce((names, {member, at}) => namesInside(names, member, at), []);
}

/**
 * A member with `show` for each argument.
 * @param {Member} member @param {string[]} names @param {(child: number, names: string[]) => Content} show
 */
function spelled(member, names, show) {
  const head = graph.heads[member[0]];
  if (head.index !== null) return [names[names.length - 1 - head.index] ?? head.name];
  const parts = member[2].map((child, at) => {
    const inner = namesInside(names, member, at);
    return [inner.length > names.length ? `${inner.slice(names.length).join(" ")} . ` : "", show(child, inner)];
  });
  if (head.name === "$Nil") return ["()"];
  if (head.name === "$Cons" && parts.length === 2) {
    const rest = parts[1][1];
    const isList = typeof rest === "string" && /^\((.*;)?\)$/.test(rest);
    return ["(", parts[0], isList ? `; ${rest.slice(1)}`.replace("; )", ";)") : ["; ", parts[1], ")"]];
  }
  if (head.name === '"@"' || head.name === "@") return ["(", parts.flatMap((part, at) => [at ? " " : "", part]), ")"];
  return [head.name, parts.length ? ["[", parts.flatMap((part, at) => [at ? ", " : "", part]), "]"] : []];
}

/** The start of a class's cheapest term. @param {number} id @param {string[]} names @param {number} levels */
function preview(id, names, levels = 3) {
  let budget = 12 * levels;
  const write = (id, names, levels) => {
    const member = classes.get(id)?.members[0];
    if (!member || budget-- <= 0 || (levels === 0 && member[2].length > 0)) return "…";
    return spelled(member, names, (child, inner) => write(child, inner, levels - 1)).flat(Infinity).join("");
  };
  const text = write(id, names, levels);
  return text.length > 40 * levels ? `${text.slice(0, 40 * levels)}…` : text;
}

/** @param {number} id @param {...Content} content */
function classLink(id, ...content) {
  return h("a.class", {href: `#graph/${id}`, title: `class c${id}`}, content);
}

/** @param {Member} member @param {string[]} names */
function memberCode(member, names) {
  const [first, ...rest] = spelled(member, names, (child, inner) => classLink(child, preview(child, inner, 2)));
  return h("code.member", {}, h("span.head", {}, first), rest);
}

/** The nearest classes below a class of one member that have several. @param {number} start */
function choicesBelow(start) {
  const [seen, found] = [new Set([start]), []];
  for (const id of seen) {
    const {size, members} = classes.get(id) ?? {size: 0, members: []};
    if (size > 1) found.push(id);
    else members[0]?.[2].forEach(child => seen.add(child));
  }
  return found;
}

/** @param {string} chosen the class's number */
function graphView(chosen) {
  indexGraph();
  const held = graph.classes.reduce((sum, [, , members]) => sum + members.length, 0);
  const id = /^\d+$/.test(chosen) ? +chosen : page.root;
  return [
    held < graph.nodeCount && h("p.warning", {},
      `This page holds ${exact(held)} of ${counted(graph.nodeCount, "node")}, in ${exact(classes.size)} of `,
      `${counted(graph.classCount, "class")}: the cheapest, nearest to the plans. `,
      h("code", {}, "--max-nodes"), " raises the limit."),
    h("div.browser", {}, classList(id),
      classes.has(id) ? classDetail(id) : note(`Class c${id} is not on this page.`)),
  ];
}

/** @param {number} current */
function classList(current) {
  const results = h("div");
  const search = () => {
    const text = browsing.search.trim().toLowerCase();
    const heads = graph.heads.map(head => head.name.toLowerCase().includes(text));
    const facts = graph.facts.map(fact => fact.toLowerCase().includes(text));
    const fits = ({id, members, facts: own}) =>
      text === `c${id}` || members.some(member => heads[member[0]]) || own.some(fact => facts[fact]);
    const found = [...classes.values()].filter(fits).sort((a, b) => b.size - a.size || b.id - a.id);
    const list = h("ul.classes");
    const item = ({id, size}) => h("li", {}, h("a", {href: `#graph/${id}`, "aria-current": id === current && "true"},
      h("span.quiet", {}, `c${id}`), h("code", {}, preview(id, namesAt(id), 2)), h("span.count", {}, brief(size))));
    const more = paged(list, found, item, 30);
    fill(results, h("p.note", {role: "status"}, `${counted(found.length, "class")}, the largest first`), list, more);
  };
  const oninput = event => {
    browsing.search = event.target.value;
    search();
  };
  search();
  const label = "Find a constructor, a fact or c12";
  return h("nav", {"aria-label": "Classes"},
    h("input", {type: "search", id: "search", placeholder: label, "aria-label": label, value: browsing.search, oninput}),
    results);
}

/** @param {number} id */
function classDetail(id) {
  const {size, members, facts} = classes.get(id);
  const [names, hops, users] = [namesAt(id), trail(id), browsing.users.get(id) ?? []];
  const plans = page.plans.map((plan, number) => [number, rowsUnder(plan.tree)])
    .filter(([, rows]) => [...rows].some(row => page.rows[row].class === id));
  const [memberRows, userRows] = [h("tbody"), h("tbody")];
  const memberRow = member => h("tr", {},
    h("td.number", {title: member[1] !== null && exact(member[1])}, brief(member[1])),
    h("td.wide", {}, memberCode(member, names)));
  const userRow = ([user, member]) => h("tr", {},
    h("td", {}, classLink(user, `c${user}`)), h("td.wide", {}, memberCode(member, namesAt(user))));
  const [choices, choiceRows] = [size === 1 ? choicesBelow(id) : [], h("tbody")];
  const choiceRow = choice => h("tr", {},
    h("td", {}, classLink(choice, `c${choice}`)), h("td.number", {}, exact(classes.get(choice).size)),
    h("td.wide", {}, h("code", {}, colored(preview(choice, namesAt(choice), 4)))));
  return h("div.stack", {id: "class"},
    h("section.card", {},
      h("header", {},
        h("h2", {tabindex: -1, "data-start": ""}, `Class c${id}`),
        h("span", {}, counted(size, "member")),
        plans.length > 0 && h("span.quiet", {}, `in ${plans.map(([plan]) => planName(plan).toLowerCase()).join(", ")}`)),
      h("div.body", {},
        h("p.quiet", {}, id === page.root ? "The root: all that equals the input." : hops.length > 0 && [
          "Under ", hops.length > 10 && "… › ",
          hops.slice(-10).map(hop => [classLink(hop.id, graph.heads[hop.member[0]].name), " › "])]),
        h("code", {}, colored(preview(id, names, 8))),
        facts.length > 0 && h("ul.facts", {"aria-label": "Facts"}, facts.map(fact => graph.facts[fact].split(/(?=[ (])/))
          .map(([name, ...rest]) => h("li", {}, h("b", {}, name), rest)))),
      table([">Cost", "Member: each argument is a class, shown by its cheapest term"], memberRows),
      paged(memberRows, members, memberRow),
      members.length < size && note(`The dearest ${counted(size - members.length, "member")} are left out.`)),
    choices.length > 0 && h("section.card", {},
      h("header", {}, h("h2", {}, "The nearest choices below")),
      table(["Class", ">Members", "Cheapest"], choiceRows),
      paged(choiceRows, choices, choiceRow, 10)),
    users.length > 0 && h("section.card", {},
      h("header", {}, h("h2", {}, "Used by"), h("span", {}, counted(users.length, "node"))),
      table(["Class", "Member"], userRows),
      paged(userRows, users, userRow, 15)),
    note("Variables are named as on the way from the root; ↑0 is that of the nearest binder, where that way has none. ",
      "Costs here ignore whether a variable is in scope."));
}
