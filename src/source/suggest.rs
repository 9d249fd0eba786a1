//! Guesses at what a misspelt name meant.

/// A help line that offers the nearest of `known`, if any is near.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let name = name.chars().take(64).collect::<String>().to_lowercase();
    let scored = known.into_iter().map(|k| (strsim::jaro_winkler(&name, &k.to_lowercase()), k));
    let (score, nearest) = scored.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1)))?;
    (score >= 0.7).then(|| format!("did you mean `{nearest}`?"))
}
