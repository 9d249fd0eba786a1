//! `cress schemes`

use clap::Args;
use serde_json::json;

use super::args::FileArgs;
use super::{Answer, Console};
use crate::source::Result;

/// Print a judgment as a rule file whose schemes run its premises from left to right
#[derive(Args)]
#[command(after_help = "Example:\n  cress schemes typing.dl --judgment type > typing.crs")]
pub(super) struct Schemes {
    #[command(flatten)]
    files: FileArgs,
    /// The judgment to translate
    #[arg(long, value_name = "NAME")]
    judgment: String,
}

impl Schemes {
    pub(super) fn run(self, console: &Console) -> Result<Answer> {
        let (rules, _) = self.files.read(&[], console)?;
        console.report(rules.warnings());
        let text = rules.judgment_as_rules(&self.judgment)?;
        console.result(text.trim_end(), || json!({ "rules": text }))?;
        Ok(Answer::Done)
    }
}
