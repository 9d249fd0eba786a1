//! Writes nodes as XML, without indentation.

use super::scope::Scope;
use super::{Kind, Node, Tree};

pub(crate) fn write_text(text: &str, out: &mut String) {
    escape(text, out, |byte| matches!(byte, b'<' | b'>' | b'&' | b'\r'));
}

fn escape(mut text: &str, out: &mut String, is_special: impl Fn(u8) -> bool) {
    while let Some(at) = text.bytes().position(&is_special) {
        out.push_str(&text[..at]);
        out.push_str(match text.as_bytes()[at] {
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'&' => "&amp;",
            b'"' => "&quot;",
            b'\t' => "&#x9;",
            b'\n' => "&#xA;",
            _ => "&#xD;",
        });
        text = &text[at + 1..];
    }
    out.push_str(text);
}

/// Appends `node`, which is no attribute or namespace. `drain` may empty `out` between nodes.
pub(crate) fn write_node<E>(
    node: &Node,
    out: &mut String,
    mut drain: impl FnMut(&mut String) -> Result<(), E>,
) -> Result<(), E> {
    let (tree, top) = (node.tree(), node.index);
    let mut writer = Writer { tree, top, out, scope: Scope::default(), open: Vec::new() };
    for at in top..tree.end(top) {
        writer.node(at);
        writer.close_before(at + 1);
        drain(writer.out)?;
    }
    Ok(())
}

struct Writer<'a> {
    tree: &'a Tree,
    top: u32,
    out: &'a mut String,
    scope: Scope,
    open: Vec<Open>,
}

struct Open {
    end: u32,
    prefix: &'static str,
    local: &'static str,
    scope_mark: usize,
}

impl Writer<'_> {
    fn node(&mut self, node: u32) {
        let tree = self.tree;
        match tree.kind(node) {
            Kind::Element => self.start_tag(node),
            Kind::Text => write_text(tree.string_value(node), self.out),
            Kind::Comment => self.out.extend(["<!--", tree.string_value(node), "-->"]),
            Kind::Instruction => {
                let target = tree.name(node).map_or("", |name| name.parts().1);
                let value = tree.string_value(node);
                let space = if value.is_empty() { "" } else { " " };
                self.out.extend(["<?", target, space, value, "?>"]);
            }
            Kind::Document | Kind::Attribute | Kind::Namespace => {}
        }
    }

    fn start_tag(&mut self, element: u32) {
        let (tree, scope_mark) = (self.tree, self.scope.mark());
        let Some(name) = tree.name(element) else { return };
        let (prefix, (uri, local)) = (name.prefix(), name.parts());
        self.out.push('<');
        self.name(prefix, local);
        self.declare(prefix, uri);
        for declared in tree.declarations_for_copy(element, self.top).iter() {
            if declared.prefix.as_str() != prefix {
                self.declare(declared.prefix.as_str(), declared.uri.as_str());
            }
        }
        let (attributes, end) = (tree.attributes(element), tree.end(element));
        attributes.clone().for_each(|attribute| self.attribute(attribute));
        if attributes.end == end {
            self.out.push_str("/>");
            self.scope.restore(scope_mark);
        } else {
            self.out.push('>');
            self.open.push(Open { end, prefix, local, scope_mark });
        }
    }

    fn attribute(&mut self, attribute: u32) {
        let Some(name) = self.tree.name(attribute) else { return };
        self.pair(name.prefix(), name.parts().1, self.tree.string_value(attribute));
    }

    fn declare(&mut self, prefix: &'static str, uri: &'static str) {
        if self.scope.uri(prefix) != uri {
            self.scope.bind(prefix, uri);
            match prefix {
                "" => self.pair("", "xmlns", uri),
                _ => self.pair("xmlns", prefix, uri),
            }
        }
    }

    fn pair(&mut self, prefix: &str, local: &str, value: &str) {
        self.out.push(' ');
        self.name(prefix, local);
        self.out.push_str("=\"");
        escape(value, self.out, |byte| b"<>&\"\t\n\r".contains(&byte));
        self.out.push('"');
    }

    fn name(&mut self, prefix: &str, local: &str) {
        if !prefix.is_empty() {
            self.out.extend([prefix, ":"]);
        }
        self.out.push_str(local);
    }

    fn close_before(&mut self, next: u32) {
        while let Some(open) = self.open.pop_if(|open| open.end == next) {
            self.out.push_str("</");
            self.name(open.prefix, open.local);
            self.out.push('>');
            self.scope.restore(open.scope_mark);
        }
    }
}
