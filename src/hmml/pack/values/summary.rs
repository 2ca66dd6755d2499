//! A report on one screen.

use super::address::UrlKind;
use super::report::{Note, Report};

const MOST_LINES: usize = 24;
const MOST_PLACES: usize = 3;

/// How many letters of a file's name or of a subject are shown, so that both fit on one line.
const MOST_LETTERS: usize = 32;

impl Report {
    /// The report on one screen, for a person to read: at most 24 lines, or nothing if it is empty.
    ///
    /// A verdict comes first, then the losses, then the risks. Each reason is there once, with its
    /// count, its first places and its remedy. With more than 7 reasons the lines grow longer than 80
    /// columns, and with more than 23 the last ones are only counted. The wording may change.
    pub fn summary(&self) -> String {
        let notes = self.notes();
        let mut groups = by_reason(notes);
        if groups.is_empty() {
            return String::new();
        }
        let losses = notes.iter().filter(|note| note.reason().is_loss()).count();
        let mut lines = vec![verdict(losses, notes.len() - losses)];
        let room = MOST_LINES - lines.len();
        let left_out = groups.split_off(if groups.len() > room { room - 1 } else { groups.len() });
        let lines_each = room / groups.len();
        lines.extend(groups.iter().flat_map(|group| describe(group, lines_each)));
        if !left_out.is_empty() {
            let count: usize = left_out.iter().map(Vec::len).sum();
            lines.push(format!("and {count} more notes, for {} other reasons", left_out.len()));
        }
        lines.join("\n") + "\n"
    }
}

/// The notes of each reason. Losses come first, and otherwise the report's order holds.
fn by_reason(notes: &[Note]) -> Vec<Vec<&Note>> {
    let mut groups: Vec<Vec<&Note>> = Vec::new();
    for note in notes {
        match groups.iter_mut().find(|group| group[0].reason() == note.reason()) {
            Some(group) => group.push(note),
            None => groups.push(vec![note]),
        }
    }
    groups.sort_by_key(|group| !group[0].reason().is_loss());
    groups
}

fn verdict(losses: usize, risks: usize) -> String {
    let risks = format!("{risks} {}", if risks == 1 { "risk" } else { "risks" });
    match losses {
        0 => format!("No certain loss, but {risks}: try the packed page."),
        1 => format!("Some or all of the packed page will not work: 1 loss, {risks}."),
        _ => format!("Some or all of the packed page will not work: {losses} losses, {risks}."),
    }
}

/// A reason, its first places and its remedy, in no more than `room` lines.
fn describe(group: &[&Note], room: usize) -> Vec<String> {
    let reason = group[0].reason();
    let kind = if reason.is_loss() { "Loss" } else { "Risk" };
    let (cause, remedy) = reason.advice();
    let (heading, first) = (format!("{kind} ({}): {cause}", group.len()), place(group[0]));
    match room {
        ..=1 => vec![format!("{heading}, at {first}. {remedy}")],
        2 => vec![format!("{heading}, at {first}"), format!("  {remedy}")],
        _ => {
            let places = group.iter().take(MOST_PLACES.min(room - 2));
            let places = places.map(|note| format!("    {}", place(note)));
            [heading].into_iter().chain(places).chain([format!("  {remedy}")]).collect()
        }
    }
}

fn place(note: &Note) -> String {
    let file = note.file().map_or("line ".into(), |file| shortened(file) + ":");
    let subject = match UrlKind::of(note.subject()) {
        UrlKind::Data => "data:…".into(),
        _ => shortened(note.subject()),
    };
    format!("{file}{} \"{subject}\"", note.line())
}

/// `text` with whatever could end a line or drive a terminal escaped, and without its middle if it
/// is long. The end of a path says the most.
fn shortened(text: &str) -> String {
    const START: usize = 9;
    let escape = |letter: char| match letter {
        '"' | '\'' | '\\' => letter.to_string(),
        _ => letter.escape_debug().to_string(),
    };
    let letters: Vec<char> = text.chars().map(escape).collect::<String>().chars().collect();
    if letters.len() <= MOST_LETTERS {
        return letters.into_iter().collect();
    }
    let end = &letters[letters.len() - (MOST_LETTERS - START - 1)..];
    letters[..START].iter().chain(&['…']).chain(end).collect()
}
