//! What a command has to say besides its result, in both formats.

use serde_json::Value;

use super::Console;
use crate::source::Result;
use crate::term::Term;

/// The same thing as text, and as the fields of an object.
pub(super) struct Report {
    pub(super) text: String,
    pub(super) json: Value,
}

impl Report {
    pub(super) fn print_after(self, result: &Term, console: &Console) -> Result<()> {
        console.term(&result.with_sharing(), self.json)?;
        print_sections(&self.text, console)
    }

    pub(super) fn print_after_text(mut self, result: &str, console: &Console) -> Result<()> {
        console.result(result, || {
            self.json["text"] = result.into();
            self.json
        })?;
        print_sections(&self.text, console)
    }
}

fn print_sections(text: &str, console: &Console) -> Result<()> {
    if text.is_empty() || console.wants_json() { Ok(()) } else { console.print(text) }
}
