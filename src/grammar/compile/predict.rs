//! Finds the tokens that start and follow each node, and refuses grammars that cannot work.

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::grammar::tables::{
    Action, Node, NodeId, Predictions, ProductionId, Tables, Terminal, TerminalId,
};
use crate::source::{Diagnostic, Result, Span};

/// `entries` are the productions whose result must be a term by itself.
pub(super) fn predict(
    tables: &Tables,
    spans: &[Span],
    entries: &[ProductionId],
) -> Result<Predictions> {
    let graph = Graph::new(tables);
    let may_be_empty = graph.holding(|node| match node {
        Node::Terminal(_) | Node::Refuse(_) => Needs::Never,
        Node::Ahead(..) => Needs::Nothing,
        Node::Choice(_) => Needs::One,
        _ => Needs::All,
    });
    let order = graph.leftmost_first(&may_be_empty)?;
    graph.check_ends()?;
    graph.check_loops(&may_be_empty, spans)?;
    graph.check_scopes(entries)?;
    let first = graph.first(order.iter().copied(), &may_be_empty);
    let useful = graph.useful();
    let offered = graph.first(order.into_iter().filter(|&node| useful[node]), &may_be_empty);
    let follow = graph.follow(&first, &may_be_empty);
    Ok(Predictions { may_be_empty, first, offered, follow, starting_with: starting_with(tables) })
}

/// Of how many of a node's inputs a property must hold, to hold of the node.
enum Needs {
    Nothing,
    One,
    All,
    Never,
}

struct Graph<'a> {
    tables: &'a Tables,
    /// For each node, those that have it as an input.
    users: Vec<Vec<usize>>,
}

impl<'a> Graph<'a> {
    fn new(tables: &'a Tables) -> Self {
        let mut graph = Self { tables, users: vec![Vec::new(); tables.nodes.len()] };
        for (user, node) in tables.nodes.iter().enumerate() {
            for input in graph.inputs(node) {
                graph.users[input.index()].push(user);
            }
        }
        graph
    }

    fn inputs(&self, node: &'a Node) -> &'a [NodeId] {
        match node {
            Node::Call(production, _) => std::slice::from_ref(&self.tables[*production].operands),
            _ => node.children(),
        }
    }

    /// The least solution, by node.
    fn holding(&self, needs: impl Fn(&Node) -> Needs) -> Vec<bool> {
        let count = |node| match needs(node) {
            Needs::Nothing => 0,
            Needs::One => 1,
            Needs::All => self.inputs(node).len(),
            Needs::Never => usize::MAX,
        };
        let mut missing: Vec<usize> = self.tables.nodes.iter().map(count).collect();
        let mut ready: Vec<_> = (0..missing.len()).filter(|&node| missing[node] == 0).collect();
        while let Some(node) = ready.pop() {
            for &user in &self.users[node] {
                ready.extend((missing[user] == 1).then_some(user));
                missing[user] = missing[user].saturating_sub(1);
            }
        }
        missing.into_iter().map(|count| count == 0).collect()
    }

    /// The nodes that `node` may enter before it has read anything.
    fn leftmost(&self, node: &'a Node, may_be_empty: &[bool]) -> Vec<NodeId> {
        let mut inputs = self.inputs(node).to_vec();
        match node {
            Node::Sequence(parts) => {
                let solid = parts.iter().position(|part| !may_be_empty[part.index()]);
                inputs.truncate(solid.map_or(parts.len(), |solid| solid + 1));
            }
            Node::Call(callee, _) if may_be_empty[inputs[0].index()] => {
                inputs.extend(self.tables[*callee].operators);
            }
            _ => {}
        }
        inputs
    }

    /// Every node after those that it may enter at once. A cycle among them is left recursion.
    fn leftmost_first(&self, may_be_empty: &[bool]) -> Result<Vec<usize>> {
        let nodes = &self.tables.nodes;
        let mut graph = DiGraph::<(), ()>::new();
        nodes.iter().for_each(|_| _ = graph.add_node(()));
        for (index, node) in nodes.iter().enumerate() {
            for input in self.leftmost(node, may_be_empty) {
                graph.add_edge(NodeIndex::new(index), NodeIndex::new(input.index()), ());
            }
        }
        let components = kosaraju_scc(&graph);
        let is_cycle = |c: &&Vec<NodeIndex>| c.len() > 1 || graph.contains_edge(c[0], c[0]);
        match components.iter().find(is_cycle) {
            Some(cycle) => Err(self.left_recursion(cycle).into()),
            None => Ok(components.into_iter().map(|component| component[0].index()).collect()),
        }
    }

    fn left_recursion(&self, cycle: &[NodeIndex]) -> Diagnostic {
        let callee = |node: &NodeIndex| match self.tables.nodes[node.index()] {
            Node::Call(production, _) => Some(production),
            _ => None,
        };
        let mut members: Vec<_> = cycle.iter().filter_map(callee).collect();
        members.sort_unstable();
        members.dedup();
        let names: Vec<_> = members.iter().take(5).map(|&id| &self.tables[id].name).collect();
        let listed: Vec<_> = names.iter().map(|name| format!("`<{}>`", name.text())).collect();
        let fault = Diagnostic::error(format!(
            "this left recursion through {} is not supported",
            listed.join(", ")
        ));
        names.into_iter().fold(fault, Diagnostic::at).help(
            "a production may start with itself only directly, as in `<E> ::= <E> \"+\" <T> | <T>`",
        )
    }

    fn check_ends(&self) -> Result<()> {
        let ends = self.holding(|node| match node {
            Node::Choice(_) => Needs::One,
            Node::Ahead(_, false) => Needs::Nothing,
            _ => Needs::All,
        });
        // One that is endless only through another is usually written before that one.
        let productions = &self.tables.productions;
        let Some(endless) = productions.iter().rfind(|p| !ends[p.operands.index()]) else {
            return Ok(());
        };
        Err(Diagnostic::error(format!("no text is a `<{}>`", endless.name.text()))
            .at(&endless.name)
            .help("every alternative recurses without end: add one that does not")
            .into())
    }

    fn check_loops(&self, may_be_empty: &[bool], spans: &[Span]) -> Result<()> {
        let repeated = self.tables.nodes.iter().filter_map(|node| match node {
            Node::Repeat(choice) => Some(*choice),
            _ => None,
        });
        let operators = self.tables.productions.iter().filter_map(|p| p.operators);
        let mut rounds = repeated.chain(operators).flat_map(|choice| {
            self.tables[choice].children().split_last().map_or(&[][..], |(_, rounds)| rounds)
        });
        match rounds.find(|round| may_be_empty[round.index()]) {
            Some(round) => Err(Diagnostic::error("this could repeat for ever without reading")
                .at(&spans[round.index()])
                .help("let each round read at least one token")
                .into()),
            None => Ok(()),
        }
    }

    fn check_scopes(&self, entries: &[ProductionId]) -> Result<()> {
        let bare = self.holding(|node| match node {
            Node::Then(_, Action::Scope(_)) => Needs::Nothing,
            Node::Then(_, Action::Note(_) | Action::Same(_)) => Needs::One,
            Node::Then(..) | Node::Ahead(..) => Needs::Never,
            _ => Needs::One,
        });
        let mut entries = entries.iter().map(|&id| &self.tables[id]);
        match entries.find(|entry| bare[entry.operands.index()]) {
            Some(entry) => Err(crate::grammar::bare_scope(&entry.name).into()),
            None => Ok(()),
        }
    }

    fn empty_sets(&self) -> Vec<FixedBitSet> {
        vec![FixedBitSet::with_capacity(self.tables.terminals.len()); self.tables.nodes.len()]
    }

    /// By node: whether it can be part of a parse that is not refused.
    fn useful(&self) -> Vec<bool> {
        let mut useful = self.holding(|node| match node {
            Node::Refuse(_) => Needs::Never,
            Node::Choice(_) => Needs::One,
            Node::Ahead(..) => Needs::Nothing,
            _ => Needs::All,
        });
        for (index, node) in self.tables.nodes.iter().enumerate().rev() {
            node.children().iter().for_each(|child| useful[child.index()] &= useful[index]);
        }
        useful
    }

    fn first(&self, order: impl Iterator<Item = usize>, may_be_empty: &[bool]) -> Vec<FixedBitSet> {
        let mut first = self.empty_sets();
        for index in order {
            let mut set = std::mem::take(&mut first[index]);
            match &self.tables.nodes[index] {
                Node::Terminal(terminal) => set.insert(terminal.index()),
                Node::Refuse(_) => set.insert(TerminalId::ANYTHING.index()),
                Node::Ahead(..) => {}
                node => {
                    for input in self.leftmost(node, may_be_empty) {
                        set.union_with(&first[input.index()]);
                    }
                }
            }
            first[index] = set;
        }
        first
    }

    fn follow(&self, first: &[FixedBitSet], may_be_empty: &[bool]) -> Vec<FixedBitSet> {
        let mut follow = self.empty_sets();
        // For each node, those that it can end with.
        let mut lasts = vec![Vec::new(); follow.len()];
        for (index, node) in self.tables.nodes.iter().enumerate() {
            lasts[index] = self.inputs(node).to_vec();
            match node {
                Node::Sequence(parts) => {
                    for pair in parts.windows(2) {
                        follow[pair[0].index()].union_with(&first[pair[1].index()]);
                        lasts[pair[1].index()]
                            .extend(may_be_empty[pair[1].index()].then_some(pair[0]));
                    }
                    lasts[index].drain(..parts.len().saturating_sub(1));
                }
                Node::Repeat(round) => follow[round.index()].union_with(&first[round.index()]),
                Node::Call(callee, _) => lasts[index].extend(self.tables[*callee].operators),
                Node::Ahead(..) => lasts[index].clear(),
                _ => {}
            }
        }
        for production in &self.tables.productions {
            if let Some(operators) = production.operators {
                follow[operators.index()].union_with(&first[operators.index()]);
                follow[production.operands.index()].union_with(&first[operators.index()]);
            }
        }
        let mut changed: Vec<_> = (0..follow.len()).collect();
        while let Some(index) = changed.pop() {
            let set = follow[index].clone();
            for last in &lasts[index] {
                if !set.is_subset(&follow[last.index()]) {
                    follow[last.index()].union_with(&set);
                    changed.push(last.index());
                }
            }
        }
        follow
    }
}

fn starting_with(tables: &Tables) -> Vec<FixedBitSet> {
    let mut sets = vec![FixedBitSet::with_capacity(tables.terminals.len()); 256];
    for (index, terminal) in tables.terminals.iter().enumerate() {
        match terminal {
            Terminal::Keyword(text, _) if tables.caseless => {
                let first = text.as_bytes()[0];
                sets[usize::from(first.to_ascii_lowercase())].insert(index);
                sets[usize::from(first.to_ascii_uppercase())].insert(index);
            }
            Terminal::Literal(text) | Terminal::Keyword(text, _) => {
                sets[usize::from(text.as_bytes()[0])].insert(index);
            }
            Terminal::Token { .. } => sets.iter_mut().for_each(|set| set.insert(index)),
            Terminal::Anything => {}
        }
    }
    sets
}
