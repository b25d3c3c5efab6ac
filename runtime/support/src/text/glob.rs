//! Patterns for names.

/// A pattern for names in which `*` stands for any text.
pub struct Glob<'a> {
    first: &'a str,
    /// The text after each `*`.
    rest: Vec<&'a str>,
}

impl<'a> Glob<'a> {
    /// Splits a pattern at its stars.
    pub fn new(pattern: &'a str) -> Self {
        let mut parts = pattern.split('*');
        Self { first: parts.next().unwrap_or_default(), rest: parts.collect() }
    }

    /// What every matching name starts with.
    pub fn prefix(&self) -> &'a str {
        self.first
    }

    /// Whether the whole name fits, with or without the counters' values at its end.
    pub fn matches(&self, name: &str) -> bool {
        self.fits(name) || name.ends_with('}') && self.fits(step_name(name))
    }

    fn fits(&self, name: &str) -> bool {
        let Some((last, middle)) = self.rest.split_last() else { return name == self.first };
        let between = name.strip_prefix(self.first).and_then(|name| name.strip_suffix(last));
        between
            .and_then(|it| middle.iter().try_fold(it, |it, part| Some(&it[it.find(part)? + part.len()..])))
            .is_some()
    }
}

/// An event's name without the counters' values that tell the copies of one step apart: `charge` for `charge{2}`.
pub fn step_name(event: &str) -> &str {
    event.split('{').next().unwrap_or(event)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_is_the_only_wildcard() {
        for (pattern, name, fits) in [
            ("load", "load", true),
            ("load", "loads", false),
            ("*", "", true),
            ("a*a", "a", false),
            ("a*b*c", "a-c-b-c", true),
            ("*b*b*", "abc", false),
            ("a?c", "abc", false),
            ("[a]*", "[a]x", true),
            ("*_cart", "charge_cart{2}{0}", true),
            ("charge{2}", "charge{3}", false),
        ] {
            assert_eq!(Glob::new(pattern).matches(name), fits, "{pattern} {name}");
        }
    }
}
