//! An e-graph in Graphviz's DOT language.

use std::fmt::{self, Write};

use rustc_hash::FxHashSet;

use super::excerpt::{Excerpt, name_of};
use crate::term::graph::{ClassId, NodeId};

/// Each class is a cluster, and the `chosen` nodes are filled.
pub(super) struct Dot<'a> {
    pub(super) excerpt: &'a Excerpt<'a>,
    pub(super) chosen: FxHashSet<NodeId>,
}

impl fmt::Display for Dot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Excerpt { graph, classes, costs } = self.excerpt;
        writeln!(f, "digraph egraph {{\n  compound=true;\n  newrank=true;")?;
        writeln!(f, "  node [shape=box, style=rounded, fontname=\"monospace\"];")?;
        let (shown, all) = (self.excerpt.node_count(), graph.node_count());
        if shown < all {
            writeln!(f, "  label=\"{shown} of {all} nodes, those nearest to the plans\";")?;
        }
        for (class, members) in classes {
            let (number, cost) = (class.0, costs[members[0].index()]);
            writeln!(f, "  subgraph cluster_{number} {{")?;
            writeln!(f, "    style=dashed; label=\"c{number}, cost {cost}\";")?;
            for node in members {
                let label = Quoted(&name_of(&graph.node(*node).head));
                let fill = match self.chosen.contains(node) {
                    true => ", style=\"rounded,filled\", fillcolor=\"#c8ecd0\"",
                    false => "",
                };
                writeln!(f, "    n{} [label={label}{fill}];", node.0)?;
            }
            writeln!(f, "  }}")?;
        }
        for (&class, members) in classes {
            members.iter().try_for_each(|&node| self.edges(class, node, f))?;
        }
        writeln!(f, "}}")
    }
}

impl Dot<'_> {
    fn edges(&self, class: ClassId, id: NodeId, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let node = self.excerpt.graph.node(id);
        for (position, child) in node.children.iter().enumerate() {
            let mut label =
                if node.children.len() > 1 { (position + 1).to_string() } else { "".into() };
            let binders = node.head.binder_names(position);
            binders.iter().try_for_each(|name| write!(label, " {name}"))?;
            label += if binders.is_empty() { "" } else { " ." };
            let (from, label) = (id.0, Quoted(label.trim_start()));
            match self.excerpt.classes.get(child).map(|members| members[0].0) {
                None => {
                    writeln!(f, "  c{0} [label=\"c{0}, left out\", style=dotted];", child.0)?;
                    writeln!(f, "  n{from} -> c{} [label={label}];", child.0)?;
                }
                // Graphviz cannot end an edge at the cluster that it starts in.
                Some(_) if *child == class => writeln!(f, "  n{from} -> n{from} [label={label}];")?,
                Some(to) => {
                    writeln!(f, "  n{from} -> n{to} [label={label}, lhead=cluster_{}];", child.0)?;
                }
            }
        }
        Ok(())
    }
}

struct Quoted<'a>(&'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for c in self.0.chars() {
            match c {
                '"' | '\\' => write!(f, "\\{c}")?,
                // Graphviz reads entities in labels.
                '&' => f.write_str("&amp;")?,
                _ if c.is_control() => write!(f, "\\{}", c.escape_default())?,
                _ => f.write_char(c)?,
            }
        }
        f.write_char('"')
    }
}
