//! A stylesheet's top-level rules, as far as they bear on its imports.

use cssparser::Token;

use super::import::{self, Conditions, Import};
use super::lexemes::{Lexeme, Lexemes};
use super::url::CssUrl;

/// The tokens of a prelude that are looked at. A longer one counts as not understood.
const LONGEST_PRELUDE: usize = 256;

/// The label of a leading `@charset` rule, and the rule's length. Only this exact form counts.
pub(crate) fn charset_rule(sheet: &[u8]) -> Option<(&[u8], usize)> {
    let rest = sheet[..sheet.len().min(1024)].strip_prefix(b"@charset \"")?;
    let (label, after) = rest.split_at(memchr::memchr(b'"', rest)?);
    after.starts_with(b"\";").then_some((label, label.len() + "@charset \"\";".len()))
}

pub(crate) struct Outline<'a> {
    pub(crate) imports: Vec<Import<'a>>,
    /// Whether imported rules can be put into this sheet. They cannot if it has an `@namespace`,
    /// which must come before them and would then apply to them.
    pub(crate) takes_rules: bool,
    /// Whether the sheet can replace an import: its rules mean the same inside a block and in any
    /// markup, and leave nothing open that would take in the rules after them.
    pub(crate) is_nestable: bool,
}

/// Whether an `@import` would be in force at some point of a sheet. Any valid rule ends that, but
/// what is valid depends on the browser.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ImportState {
    InForce,
    Doubtful,
    Ignored,
}

#[derive(Clone, Copy, PartialEq)]
enum RuleEnd {
    Semicolon,
    Block,
    CutShort,
}

struct Rule<'a> {
    /// With the at-keyword, and without white space or comments.
    prelude: Vec<Lexeme<'a>>,
    ending: RuleEnd,
    end: usize,
    /// Whether it holds a `;` or a `}` that would end it inside a block.
    has_stray_end: bool,
}

impl<'a> Outline<'a> {
    /// Stops at the first import past `most_imports`.
    pub(crate) fn of(css: &'a str, most_imports: usize) -> Self {
        let is_nestable = !css.contains(is_barred_from_xml);
        let mut outline = Self { imports: Vec::new(), takes_rules: true, is_nestable };
        let mut imports = ImportState::InForce;
        let mut lexemes = Lexemes::new(css);
        while outline.imports.len() <= most_imports
            && let Some(first) = lexemes.next()
        {
            match first.token {
                Token::WhiteSpace(_) => {}
                Token::Comment(text) => {
                    outline.is_nestable &= first.span.len() == text.len() + "/**/".len()
                }
                // Only the top level skips `<!--` and `-->`.
                Token::CDO | Token::CDC => outline.is_nestable = false,
                _ => {
                    let rule = Rule::read(first, &mut lexemes, css.len());
                    imports = imports.max(outline.add(css, &rule, imports));
                }
            }
        }
        outline.is_nestable &= outline.takes_rules;
        outline
    }

    /// Returns what the rule does to the imports after it.
    fn add(&mut self, css: &'a str, rule: &Rule<'a>, imports: ImportState) -> ImportState {
        let (name, prelude) = match rule.prelude.split_first() {
            Some((Lexeme { token: Token::AtKeyword(name), .. }, rest)) => {
                (Some(name.to_ascii_lowercase()), rest)
            }
            _ => (None, &rule.prelude[..]),
        };
        let (name, has_block) = (name.as_deref(), rule.ending == RuleEnd::Block);
        if let (Some("import"), false, Some((url, rest))) =
            (name, has_block, CssUrl::split_off(css, prelude))
        {
            let is_whole = rule.prelude.len() < LONGEST_PRELUDE
                && (rule.ending == RuleEnd::Semicolon || rest.is_empty());
            let is_late = imports == ImportState::Ignored;
            self.is_nestable &=
                !is_late || (rule.ending == RuleEnd::Semicolon && !rule.has_stray_end);
            self.imports.push(Import {
                span: rule.prelude[0].span.start..rule.end,
                url,
                is_late,
                conditions: Conditions::parse(css, rest)
                    .filter(|_| is_whole && imports == ImportState::InForce),
            });
            return ImportState::InForce;
        }
        self.is_nestable &= rule.ending != RuleEnd::CutShort && !rule.has_stray_end;
        self.takes_rules &= !matches!(name, Some("namespace" | "import"));
        let is_layer_list =
            || prelude.split(|lexeme| lexeme.token == Token::Comma).all(import::is_layer_name);
        match (name, has_block) {
            _ if rule.prelude.len() == LONGEST_PRELUDE => ImportState::Doubtful,
            (Some("charset"), false) => ImportState::InForce,
            (Some("layer"), false) if self.imports.is_empty() && is_layer_list() => {
                ImportState::InForce
            }
            (Some("media"), true) => ImportState::Ignored,
            (Some("font-face"), true) if prelude.is_empty() => ImportState::Ignored,
            (None, true)
                if prelude.split(|lexeme| lexeme.token == Token::Comma).all(is_plain_selector) =>
            {
                ImportState::Ignored
            }
            _ => ImportState::Doubtful,
        }
    }
}

impl<'a> Rule<'a> {
    fn read(first: Lexeme<'a>, rest: &mut Lexemes<'a>, sheet_end: usize) -> Self {
        let is_at_rule = matches!(first.token, Token::AtKeyword(_));
        let mut rule = Self {
            prelude: Vec::new(),
            ending: RuleEnd::CutShort,
            end: sheet_end,
            has_stray_end: false,
        };
        let mut lexemes = [first].into_iter().chain(rest).filter(|lexeme| !lexeme.is_blank());
        while let Some(lexeme) = lexemes.next() {
            match (lexeme.depth, &lexeme.token) {
                (0, Token::Semicolon) if is_at_rule => {
                    (rule.ending, rule.end) = (RuleEnd::Semicolon, lexeme.span.end);
                    break;
                }
                (0, Token::CurlyBracketBlock) => {
                    if let Some(close) = lexemes.find(|lexeme| lexeme.depth == 0) {
                        (rule.ending, rule.end) = (RuleEnd::Block, close.span.end);
                    } else if is_at_rule {
                        // An import with a block is none, even if the block never ends.
                        rule.prelude.clear();
                    }
                    break;
                }
                (0, Token::Semicolon | Token::CloseCurlyBracket) => rule.has_stray_end = true,
                _ => {}
            }
            if rule.prelude.len() < LONGEST_PRELUDE {
                rule.prelude.push(lexeme);
            }
        }
        rule
    }
}

fn is_barred_from_xml(letter: char) -> bool {
    matches!(letter, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}')
}

/// Whether a selector has only types, classes, ids and `:root`, so that any browser takes it.
fn is_plain_selector(mut selector: &[Lexeme<'_>]) -> bool {
    let mut previous_end = None;
    while let [first, rest @ ..] = selector {
        let starts_compound = previous_end != Some(first.span.start);
        let name =
            rest.first().filter(|next| next.span.start == first.span.end).map(|next| &next.token);
        let taken = match (&first.token, name) {
            (Token::Ident(_) | Token::Delim('*'), _) if starts_compound => 1,
            (Token::IDHash(_), _) => 1,
            (Token::Delim('.'), Some(Token::Ident(_))) => 2,
            (Token::Colon, Some(Token::Ident(name))) if name.eq_ignore_ascii_case("root") => 2,
            _ => return false,
        };
        previous_end = Some(selector[taken - 1].span.end);
        selector = &selector[taken..];
    }
    previous_end.is_some()
}
