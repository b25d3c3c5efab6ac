//! Users' text as HTML. Everything that a plant names goes through [`escape`].

use std::fmt::Display;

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

/// JSON that can stand inside a script element, whatever its strings hold.
pub(super) fn script_data(json: &str) -> String {
    json.replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026")
}

/// A heading that starts with `#` marks a column of numbers. A row may be stressed.
pub(super) fn table(headings: &[&str], rows: impl Iterator<Item = (bool, Vec<String>)>) -> String {
    let cell = |tag: &str, heading: &str, text: &str| {
        let class: &str = if heading.starts_with('#') { " class=\"n\"" } else { "" };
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
        "<div class=\"table\" tabindex=\"0\"><table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{}</tbody>\n</table></div>\n",
        rows.map(row).collect::<String>()
    )
}

/// Not escaped.
pub(super) fn with_unit(value: impl Display, unit: &str) -> String {
    if unit.is_empty() { value.to_string() } else { format!("{value} {unit}") }
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first of 1, 2, 5, 10, 20 and so on, at any power of ten, that reaches `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let power: f64 = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= least).unwrap_or(10.0 * power)
}
