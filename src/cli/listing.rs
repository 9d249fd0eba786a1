//! The flags that say which plans are listed, and in what form.

use clap::Args;
use clap::builder::NonEmptyStringValueParser;

use crate::language::Compiler;
use crate::saturate::Optimizer;
use crate::source::Result;

#[derive(Args)]
pub(super) struct ListingArgs {
    /// Bind what a plan uses more than once, as C[value, x . body]
    #[arg(long = "let", id = "let", value_name = "C", value_parser = NonEmptyStringValueParser::new())]
    pub(super) lets: Option<String>,
    /// Leave out a plan that only swaps the operands of one before it
    #[arg(long)]
    no_swaps: bool,
}

impl ListingArgs {
    pub(super) fn optimizer(&self, optimizer: Optimizer) -> Result<Optimizer> {
        self.lets.as_deref().into_iter().try_fold(optimizer.swaps(!self.no_swaps), Optimizer::lets)
    }

    pub(super) fn compiler<'a>(&self, compiler: Compiler<'a>) -> Compiler<'a> {
        self.lets.as_deref().into_iter().fold(compiler.swaps(!self.no_swaps), Compiler::lets)
    }
}
