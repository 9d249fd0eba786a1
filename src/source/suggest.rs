//! Guesses at what a misspelt name meant.

/// Nobody types a longer name, and a distance takes time quadratic in this.
const MAX_LENGTH: usize = 200;

/// A help line that offers the nearest of `known`, if any is near.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let near = known.into_iter().filter_map(|known| {
        let edits = edits_if_near(name, known)?;
        Some((edits, strsim::osa_distance(name, known), known))
    });
    near.min().map(|(.., nearest)| format!("did you mean `{nearest}`?"))
}

/// The edits between two names, if those are at most one in three letters, or if one name
/// abbreviates the other. Case is free, and a swap of neighbours is one edit.
fn edits_if_near(a: &str, b: &str) -> Option<usize> {
    if a.len().max(b.len()) > MAX_LENGTH {
        return None;
    }
    let (a, b) = (a.to_lowercase(), b.to_lowercase());
    let edits = strsim::osa_distance(&a, &b);
    let mut stems = [stem(&a), stem(&b)];
    stems.sort_by_key(|stem| stem.chars().count());
    let [short, long] = stems.map(|stem| stem.chars().count());
    let abbreviates = stems[1].starts_with(stems[0]) && short >= 3 && 2 * short >= long;
    (3 * edits <= long || abbreviates || short > 0 && stems[0] == stems[1]).then_some(edits)
}

/// A name without the `#`, `$` or `fn:` that all of its kind have.
fn stem(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name).trim_start_matches(['#', '$'])
}

#[cfg(test)]
mod tests {
    use super::*;

    const KNOWN: [&str; 11] =
        ["If", "IfDef", "Plus", "Concat", "Length", "Not", "NOT", "#a", "#body", "$Use", "fn:sum"];

    #[test]
    fn a_near_name_is_offered() {
        for (name, meant) in [
            ("Pluss", "Plus"),
            ("Lenght", "Length"),
            ("Nto", "Not"),
            ("IF", "If"),
            ("plus", "Plus"),
            ("Len", "Length"),
            ("Concatenate", "Concat"),
            ("#bdoy", "#body"),
            ("use", "$Use"),
            ("fn:sun", "fn:sum"),
        ] {
            let wanted = Some(format!("did you mean `{meant}`?"));
            assert_eq!(did_you_mean(name, KNOWN), wanted, "{name}");
        }
    }

    #[test]
    fn a_far_name_is_not() {
        let long = "Plus".repeat(100_000);
        for name in ["ShiftLeft", "Power", "In", "NotANumber", "#b", "$Do", "fn:sin2", "", &long] {
            assert_eq!(did_you_mean(name, KNOWN), None, "{name:.20}");
        }
    }
}
