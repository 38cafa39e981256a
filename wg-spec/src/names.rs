//! Looking names up, with a suggestion when one is mistyped.

/// A name that is not among the choices.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown {kind} `{name}`; {advice}")]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    advice: String,
}

impl UnknownName {
    pub(crate) fn new(kind: &'static str, name: &str, advice: String) -> Self {
        Self { kind, name: name.to_owned(), advice }
    }
}

/// The choice that `name` most plausibly misspells.
pub fn nearest<'a>(name: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = fold(name);
    choices
        .into_iter()
        .map(|choice| (strsim::jaro(&name, &fold(choice)), choice))
        .filter(|(similarity, _)| *similarity > 0.75)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, choice)| choice)
}

/// Makes `RaviartThomas`, `raviart-thomas` and `raviart_thomas` one name.
fn fold(name: &str) -> String {
    name.chars().filter(|c| !matches!(c, '-' | '_')).flat_map(char::to_lowercase).collect()
}

/// The value that `name` stands for among `choices`.
pub fn look_up<T: Clone>(
    kind: &'static str,
    name: &str,
    choices: &[(&'static str, T)],
) -> Result<T, UnknownName> {
    if let Some((_, value)) = choices.iter().find(|(choice, _)| fold(choice) == fold(name)) {
        return Ok(value.clone());
    }
    let names: Vec<&str> = choices.iter().map(|(choice, _)| *choice).collect();
    let advice = match nearest(name, names.iter().copied()) {
        Some(choice) => format!("did you mean `{choice}`?"),
        None => format!("expected one of {}", names.join(", ")),
    };
    Err(UnknownName::new(kind, name, advice))
}
