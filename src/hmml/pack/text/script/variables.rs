//! What a script does with the variables that hold a file's name.

use std::collections::{HashMap, HashSet};

use super::flow::{Flow, is_global_object};
use super::tokens::Kind;
use super::window::Window;

/// A variable that a string is the value of.
#[derive(Clone, Copy)]
pub(crate) struct Variable<'a> {
    pub(crate) name: &'a str,
    /// Whether it is declared there with `const` or `let`, inside a function or a block.
    pub(crate) is_local: bool,
}

impl<'a> Variable<'a> {
    /// The one that is set to the token that the window is at.
    pub(super) fn set_at(window: &Window<'a>) -> Option<Self> {
        (window.follows(&["="]) && !window.has(-3, &["."])).then(|| Self {
            name: window.at(-2).text,
            is_local: window.at(0).depth > 0 && matches!(window.at(-3).text, "const" | "let"),
        })
    }
}

/// For each of `names` that the script uses, whether it only loads that variable as it is.
///
/// Scopes are not told apart, so another variable of the same name counts as well.
pub(crate) fn only_loaded<'a>(code: &'a str, names: &HashSet<&str>) -> HashMap<&'a str, bool> {
    let (mut window, mut flow) = (Window::new(code), Flow::default());
    let (mut verdicts, mut in_export) = (HashMap::new(), false);
    while let Some(token) = window.advance() {
        flow.advance(token, &window);
        if token.depth == 0 && matches!(token.text, ";" | "const" | "let" | "var") {
            in_export = window.follows(&["export"]);
        } else if token.kind == Kind::TemplatePart {
            flow.enter_template(token);
        } else if token.kind == Kind::Word && names.contains(token.text) {
            if is_read(&window) {
                *verdicts.entry(token.text).or_insert(true) &= flow.loads_whole(window.at(1));
            } else if in_export && token.depth == 0 {
                verdicts.insert(token.text, false);
            }
        } else if window.follows(&["["])
            && is_global_object(window.at(-2).text)
            && let Some(key) = window.string_at(0).filter(|key| names.contains(key.written))
        {
            verdicts.insert(key.written, false);
        }
    }
    verdicts
}

/// Whether this word reads a variable. It may instead set one, or name a property.
fn is_read(window: &Window<'_>) -> bool {
    match (window.at(-1).text, window.at(1).text) {
        (_, "=") | ("{" | ",", ":") => false,
        (".", _) => is_global_object(window.at(-2).text),
        _ => true,
    }
}
