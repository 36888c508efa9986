//! Small helpers for wording messages.

/// The candidate that `word` misses only by case or by a letter or two.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = word.to_lowercase();
    let length = lower.chars().count();
    let allowed = if length > 5 { 2 } else { 1 };
    candidates
        .into_iter()
        .filter(|candidate| length < 100 && candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| {
            (
                strsim::osa_distance(&lower, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, candidate)| distance <= allowed && candidate != word)
        // Any two single letters are one apart, which says nothing.
        .filter(|&(distance, candidate)| distance < length.max(candidate.chars().count()))
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

pub fn did_you_mean<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    nearest(word, candidates).map(|near| format!("did you mean `{near}`?"))
}

/// "A", "A and B", "A, B and C", or the first few "and 12 more".
pub fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items
        .by_ref()
        .take(SHOWN)
        .map(|i| i.as_ref().into())
        .collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    joined(shown, "and")
}

/// "A, B and C", in full.
pub fn all<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    joined(
        items.into_iter().map(|item| item.as_ref().into()).collect(),
        "and",
    )
}

/// "a, b or c", in full.
pub fn choices<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    joined(
        items.into_iter().map(|item| item.as_ref().into()).collect(),
        "or",
    )
}

fn joined(mut items: Vec<String>, word: &str) -> String {
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {word} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// "1 station", "2 stations".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The form of a verb that goes with `number` things.
pub fn agreeing<'a>(number: usize, one: &'a str, many: &'a str) -> &'a str {
    if number == 1 { one } else { many }
}

/// "a distance", "an angle".
pub fn with_article(noun: &str) -> String {
    format!(
        "{} {noun}",
        if noun.starts_with(['a', 'e', 'i', 'o', 'u']) {
            "an"
        } else {
            "a"
        }
    )
}

/// Two digits for each byte, as a digest is written.
pub fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
