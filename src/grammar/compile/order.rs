//! Puts an alternative after those that continue it, since the first to match is kept.

use crate::grammar::tables::{Action, Node, NodeId, ProductionId, TerminalId};
use crate::source::{Diagnostic, Result, Span};

/// One thing that an alternative reads.
#[derive(PartialEq)]
enum Part {
    Terminal(TerminalId),
    Call(ProductionId),
    /// Equal to nothing in another alternative.
    Other(NodeId),
}

pub(super) fn longer_first(nodes: &[Node], options: &[(NodeId, &Span)]) -> Result<Vec<NodeId>> {
    let mut ordered: Vec<(NodeId, &Span, Vec<Part>)> = Vec::new();
    for &(option, span) in options {
        let parts = parts(nodes, option);
        if let Some((_, earlier, _)) = ordered.iter().find(|(.., earlier)| *earlier == parts) {
            return Err(Diagnostic::error("this alternative can never be chosen")
                .at(span)
                .label(earlier, "this one reads the same text")
                .into());
        }
        let place = ordered.iter().position(|(.., earlier)| parts.starts_with(earlier));
        ordered.insert(place.unwrap_or(ordered.len()), (option, span, parts));
    }
    Ok(ordered.into_iter().map(|(option, ..)| option).collect())
}

fn parts(nodes: &[Node], option: NodeId) -> Vec<Part> {
    let (mut parts, mut pending) = (Vec::new(), vec![option]);
    while let Some(id) = pending.pop() {
        match &nodes[id.index()] {
            Node::Terminal(terminal) => parts.push(Part::Terminal(*terminal)),
            Node::Call(production, _) => parts.push(Part::Call(*production)),
            Node::Then(_, Action::Same(_)) => parts.push(Part::Other(id)),
            node @ (Node::Sequence(_) | Node::Then(..)) => {
                pending.extend(node.children().iter().rev());
            }
            Node::Do(_) => {}
            _ => parts.push(Part::Other(id)),
        }
    }
    parts
}
