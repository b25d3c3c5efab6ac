//! Users' text as HTML. Everything that a plant names goes through [`escape`].

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// The text cut to at most `letters`, and escaped.
pub(super) fn clipped(text: &str, letters: usize) -> String {
    if text.chars().count() <= letters {
        return escape(text);
    }
    escape(&text.chars().take(letters.saturating_sub(1)).chain(['…']).collect::<String>())
}

/// A heading that starts with `#` marks a column of numbers. A row may be stressed.
pub(super) fn table(headings: &[&str], rows: impl Iterator<Item = (bool, Vec<String>)>) -> String {
    let cell = |tag: &str, heading: &str, text: &str| {
        let class = if heading.starts_with('#') { " class=\"number\"" } else { "" };
        format!("<{tag}{class}>{}</{tag}>", escape(text))
    };
    let head: String =
        headings.iter().map(|heading| cell("th", heading, heading.trim_start_matches('#'))).collect();
    let row = |(stressed, texts): (bool, Vec<String>)| {
        let cells: String =
            headings.iter().zip(&texts).map(|(heading, text)| cell("td", heading, text)).collect();
        format!("<tr{}>{cells}</tr>\n", if stressed { " class=\"stressed\"" } else { "" })
    };
    format!(
        "<table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{}</tbody>\n</table>\n",
        rows.map(row).collect::<String>()
    )
}
