//! What the rules did in one run, as a command's JSON tells it.

use std::collections::BTreeSet;

use serde_json::Value;

/// The names of rules, over all the stages of a language.
#[derive(Default)]
pub(super) struct Activity {
    pub(super) loaded: BTreeSet<String>,
    pub(super) fired: BTreeSet<String>,
    /// Those in the derivation of the result, and in its lemmas.
    pub(super) used: BTreeSet<String>,
}

impl Activity {
    pub(super) fn read(streams: &[&str]) -> Self {
        let mut activity = Self::default();
        let lines = streams.iter().flat_map(|stream| stream.lines());
        lines
            .filter_map(|line| serde_json::from_str(line).ok())
            .for_each(|json| activity.add(&json));
        activity
    }

    fn add(&mut self, json: &Value) {
        if let (Some(name), Some(fired)) = (json["name"].as_str(), json["fired"].as_u64()) {
            self.loaded.insert(name.to_owned());
            self.fired.extend((fired > 0).then(|| name.to_owned()));
        }
        let lemmas = json["lemmas"].as_array().into_iter().flatten().map(|lemma| &lemma["steps"]);
        let steps = lemmas.chain([&json["derivation"]]).filter_map(Value::as_array).flatten();
        self.used.extend(steps.filter_map(|step| step["rule"].as_str()).map(str::to_owned));
        match json {
            Value::Array(items) => items.iter().for_each(|item| self.add(item)),
            Value::Object(fields) => fields.values().for_each(|field| self.add(field)),
            _ => {}
        }
    }
}
