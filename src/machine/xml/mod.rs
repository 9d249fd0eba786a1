//! XML: trees in compact arrays, and how they are read, walked, built and written.

mod axis;
mod builder;
mod decode;
mod doctype;
mod name;
mod node;
mod prolog;
mod reader;
mod references;
mod scope;
mod statistics;
mod tree;
mod words;
mod writer;

pub(crate) use axis::{Axis, NameTest, NodeTest};
pub(crate) use builder::Builder;
pub(crate) use name::{
    NAME_REST, NAME_START, Name, XML_URI, is_name, is_name_char, is_ncname, is_reserved, is_space,
    is_xml_char, split_qname, squeeze, trim,
};
pub(crate) use node::Node;
pub(crate) use reader::{parse, read};
pub(crate) use statistics::Statistics;
pub(crate) use tree::{Kind, Tree};
pub(crate) use writer::{write_node, write_text};
