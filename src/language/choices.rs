//! The words that manifests and flags have for public enums.
//!
//! Deriving on the enums themselves would tie the public API to one version of clap and of serde.

use serde::Deserialize;

use crate::extract::CostModel;
use crate::rewrite::Strategy;

#[derive(Clone, Copy, Debug, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub(crate) enum CostName {
    /// A subterm is paid for each time it occurs
    Tree,
    /// Equal subterms are paid for once
    Dag,
}

impl CostName {
    pub(crate) fn model(self) -> CostModel {
        match self {
            Self::Tree => CostModel::Tree,
            Self::Dag => CostModel::Dag,
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn parser() -> impl clap::builder::TypedValueParser<Value = CostModel> {
        use clap::builder::{EnumValueParser, TypedValueParser};
        EnumValueParser::new().map(Self::model)
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub(crate) enum StrategyName {
    /// Only what a match or the output needs, and a copied subterm once for all its copies
    Needed,
    /// The arguments before the construction
    Innermost,
}

impl StrategyName {
    pub(crate) fn strategy(self) -> Strategy {
        match self {
            Self::Needed => Strategy::Needed,
            Self::Innermost => Strategy::Innermost,
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn parser() -> impl clap::builder::TypedValueParser<Value = Strategy> {
        use clap::builder::{EnumValueParser, TypedValueParser};
        EnumValueParser::new().map(Self::strategy)
    }
}
