//! The URLs of a `srcset` attribute.

use std::iter;
use std::ops::Range;

/// Finds each candidate's URL as the HTML standard does: only white space ends one, so it may hold
/// commas.
pub(crate) fn urls(srcset: &str) -> impl Iterator<Item = Range<usize>> {
    let is_space = |letter: char| letter.is_ascii_whitespace();
    let mut rest = srcset;
    iter::from_fn(move || {
        rest = rest.trim_start_matches(|letter| is_space(letter) || letter == ',');
        let start = srcset.len() - rest.len();
        let (word, after) = rest.split_at(rest.find(is_space).unwrap_or(rest.len()));
        let url = word.trim_end_matches(',');
        rest = if url.len() < word.len() { after } else { after_descriptors(after) };
        (!url.is_empty()).then_some(start..start + url.len())
    })
}

/// Whether some word of `text` is a descriptor such as `2x` or `640w`, where a candidate has one.
pub(crate) fn has_descriptor(text: &str) -> bool {
    text.split(',').any(|candidate| {
        let Some(rest) = candidate.trim_ascii_end().strip_suffix(['w', 'x']) else { return false };
        let url = rest.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
        url.len() < rest.len() && url.ends_with(|letter: char| letter.is_ascii_whitespace())
    })
}

/// Whether a browser has more than one image to choose from, given the element's `src`.
pub(crate) fn offers_choice(srcset: &str, src: Option<&str>) -> bool {
    let mut spans = urls(srcset);
    let Some(first) = spans.next() else { return false };
    let is_other = |url: &str| url != &srcset[first.clone()];
    // `src` is the candidate for 1x, unless the set has one or goes by width.
    let descriptor =
        srcset[first.end..].trim_matches(|letter: char| letter <= ' ' || letter == ',');
    let leaves_src = descriptor.ends_with('x') && descriptor != "1x";
    spans.any(|span| is_other(&srcset[span])) || (leaves_src && src.is_some_and(is_other))
}

fn after_descriptors(text: &str) -> &str {
    let mut in_parentheses = false;
    let end = text.bytes().position(|byte| {
        in_parentheses = byte == b'(' || (in_parentheses && byte != b')');
        byte == b',' && !in_parentheses
    });
    &text[end.unwrap_or(text.len())..]
}
