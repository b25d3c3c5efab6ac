//! Cuts a long plant into batches of entries that are parsed one after another.
//!
//! A TOML tree takes some twenty times the room of its text, and a generated plant may list a million
//! capabilities. So all but the first entries of each long list are cut out, and each batch becomes a small
//! TOML document of its own, which is dropped once it has been grounded.

use std::ops::Range;

use toml_parser::{
    Source,
    lexer::{Token, TokenKind},
};

/// Enough that a batch's fixed costs vanish, and few enough that its tree stays in the cache.
const ENTRIES_PER_BATCH: usize = 128;

/// A top-level list that may be long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum List {
    Capabilities,
    Constraints,
    Failures,
}

impl List {
    const ALL: [Self; 3] = [Self::Capabilities, Self::Constraints, Self::Failures];

    fn key(self) -> &'static str {
        ["capabilities", "constraints", "failures"][self as usize]
    }
}

/// Stretches of the file that form a document together.
#[derive(Debug, Default)]
pub(super) struct Batch {
    /// `None` for the first, which holds everything that was not cut out.
    pub(super) list: Option<List>,
    /// The stretches are items from between the brackets of `list = [...]`.
    is_inline: bool,
    stretches: Vec<Range<usize>>,
}

/// A batch's text, and where in the file each part of it stood.
pub(super) struct Excerpt {
    pub(super) text: String,
    /// Where each stretch starts, here and in the file.
    starts: Vec<(usize, usize)>,
}

impl Batch {
    pub(super) fn excerpt(&self, file: &str) -> Excerpt {
        let wrapper: Option<List> = self.list.filter(|_| self.is_inline);
        let mut text: String = wrapper.map(|list| format!("{}=[", list.key())).unwrap_or_default();
        let mut starts: Vec<(usize, usize)> = Vec::new();
        for stretch in &self.stretches {
            starts.push((text.len(), stretch.start));
            text.push_str(&file[stretch.clone()]);
        }
        text.extend(wrapper.map(|_| ']'));
        Excerpt { text, starts }
    }
}

impl Excerpt {
    /// Where a span of the excerpt lies in the file.
    pub(super) fn locate(&self, span: Range<usize>) -> Range<usize> {
        let stretch: usize = self.starts.partition_point(|&(here, _)| here <= span.start).saturating_sub(1);
        let (here, there): (usize, usize) = self.starts.get(stretch).copied().unwrap_or_default();
        let start: usize = there + span.start.saturating_sub(here);
        start..start + span.len()
    }
}

/// The batches, of which there is at least one. Text that is not plainly well-formed stays whole.
pub(super) fn split(text: &str) -> Vec<Batch> {
    let cutter = || Cutter { text, batches: vec![Batch::default()], filling: 0, since: 0 };
    let mut cut: Cutter<'_> = cutter();
    if cut.scan().is_none() {
        cut = cutter();
    }
    cut.switch(0, text.len());
    cut.batches
}

struct Cutter<'a> {
    text: &'a str,
    batches: Vec<Batch>,
    /// The batch that takes the text from `since` on.
    filling: usize,
    since: usize,
}

impl Cutter<'_> {
    fn switch(&mut self, batch: usize, at: usize) {
        self.batches[self.filling].stretches.push(self.since..at);
        (self.filling, self.since) = (batch, at);
    }

    fn open(&mut self, list: List, is_inline: bool) -> usize {
        self.batches.push(Batch { list: Some(list), is_inline, stretches: Vec::new() });
        self.batches.len() - 1
    }

    /// `None` if brackets do not match, or if a key's escapes could hide a list's name.
    fn scan(&mut self) -> Option<()> {
        use TokenKind::{Comma, LeftCurlyBracket, LeftSquareBracket, RightCurlyBracket, RightSquareBracket};
        // For each list: its entries so far, and the batch of the latest, which its sub-tables must join.
        let mut lists: [(usize, usize); List::ALL.len()] = Default::default();
        // The first tokens of the statement in hand: enough for `[[key]` and for `key = [`.
        let mut head: Vec<Token> = Vec::new();
        let (mut depth, mut is_root): (usize, bool) = (0, true);
        let mut inline: Option<(List, usize)> = None;
        for token in Source::new(self.text).lex() {
            match token.kind() {
                TokenKind::Whitespace | TokenKind::Comment => continue,
                TokenKind::Newline if depth == 0 => {
                    head.clear();
                    continue;
                }
                LeftSquareBracket | LeftCurlyBracket => depth += 1,
                RightSquareBracket | RightCurlyBracket => depth = depth.checked_sub(1)?,
                _ => {}
            }
            match &mut inline {
                Some(_) if depth == 0 => {
                    inline = None;
                    self.switch(0, token.span().start());
                }
                Some((list, entries)) if depth == 1 && token.kind() == Comma => {
                    *entries += 1;
                    if entries.is_multiple_of(ENTRIES_PER_BATCH) {
                        let batch: usize = self.open(*list, true);
                        self.switch(batch, token.span().end());
                    }
                }
                _ => {}
            }
            if head.len() == 4 {
                continue;
            }
            head.push(token);
            let is = |at: usize, kind: TokenKind| head[at].kind() == kind;
            if head.len() == 3 && is_root && is(1, TokenKind::Equals) && is(2, LeftSquareBracket) {
                inline = self.list(head[0])?.map(|list| (list, 0));
            } else if head.len() == 3 && is(0, LeftSquareBracket) && !is(1, LeftSquareBracket)
                || head.len() == 4 && is(0, LeftSquareBracket) && is(1, LeftSquareBracket)
            {
                is_root = false;
                let begins_entry: bool = head.len() == 4 && is(3, RightSquareBracket);
                let batch: usize = match self.list(head[head.len() - 2])? {
                    None => 0,
                    Some(list) => {
                        let (entries, latest): &mut (usize, usize) = &mut lists[list as usize];
                        if begins_entry && *entries > 0 && entries.is_multiple_of(ENTRIES_PER_BATCH) {
                            *latest = self.open(list, false);
                        }
                        *entries += usize::from(begins_entry);
                        *latest
                    }
                };
                if batch != self.filling {
                    self.switch(batch, head[0].span().start());
                }
            }
        }
        (depth == 0).then_some(())
    }

    /// The list that a key names, if any.
    fn list(&self, key: Token) -> Option<Option<List>> {
        let key: &str = self.text.get(key.span().start()..key.span().end())?.trim_matches(['"', '\'']);
        (!key.contains('\\')).then(|| List::ALL.into_iter().find(|list| list.key() == key))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each list's entries, from all batches in order; and the other tables.
    fn merged(text: &str) -> toml::Table {
        let mut whole = toml::Table::new();
        for batch in split(text) {
            let excerpt = batch.excerpt(text);
            for (at, _) in excerpt.text.match_indices("name") {
                assert_eq!(&text[excerpt.locate(at..at + 8)], &excerpt.text[at..at + 8]);
            }
            for (key, value) in excerpt.text.parse::<toml::Table>().unwrap() {
                match (whole.get_mut(&key), value) {
                    (Some(toml::Value::Array(list)), toml::Value::Array(more)) => list.extend(more),
                    (_, value) => assert!(whole.insert(key, value).is_none()),
                }
            }
        }
        whole
    }

    #[test]
    fn batches_add_up_to_the_whole_document() {
        let entries =
            |entry: &str| (0..300).map(|n| entry.replace('N', &format!("{n:03}"))).collect::<String>();
        for (text, batches) in [
            (entries("[[capabilities]]\nnameN = 1\n"), 3),
            (
                entries(
                    " [[ \"capabilities\" ]] # [\nnameN = [\n[[1]],\n]\n[agents.aN]\n[capabilities.to]\nx = 1\n",
                ),
                3,
            ),
            (
                entries(
                    "[[constraints]]\n[[failures]]\n[[constraints.for]]\nnameN = '''\n[[failures]]\n'''\n",
                ),
                5,
            ),
            (
                format!(
                    "failures = [\n{}]\n[tasks.t]\nfailures = [{}]",
                    entries("{ nameN = [1, 2] }, # ,\n"),
                    entries("1,")
                ),
                3,
            ),
            (entries("[[capabilities]]\n[\"c\\u0061pabilities\".to]\nnameN = 1\n"), 1),
        ] {
            assert_eq!(split(&text).len(), batches, "{text}");
            assert_eq!(merged(&text), text.parse::<toml::Table>().unwrap());
        }
        assert_eq!(split(&format!("{}x = [", entries("[[capabilities]]\n"))).len(), 1);
    }
}
