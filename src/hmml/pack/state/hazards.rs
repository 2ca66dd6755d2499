//! What may break only because of something elsewhere in the page, and so is judged at the end.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::hmml::pack::text::css::{self, Compound};
use crate::hmml::pack::text::markup::{Attribute, Element};
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::text::script::RoutingSign;
use crate::hmml::pack::values::address::LONGEST_PATH;
use crate::hmml::pack::values::place::Place;
use crate::hmml::pack::values::reason::Reason;
use crate::hmml::pack::values::report::{Note, Notes};

/// Each selector is tried on each changed element, so these bounds keep that work small.
const MOST_SELECTORS: usize = 256;
const MOST_CHANGES: usize = 10_000;
const MOST_ATTRIBUTES: usize = 64;

/// The attributes whose URLs a selector may test, besides those that start with `data-`.
const URL_ATTRIBUTES: [&str; 6] = ["background", "data", "href", "poster", "src", "srcset"];

#[derive(Default)]
pub(crate) struct Hazards {
    /// The ways in which files that had URLs of their own now reach the browser.
    pub(crate) loads: BTreeSet<Load>,
    /// Each Content-Security-Policy, and a note at its place.
    pub(crate) policies: Vec<(String, Note)>,
    /// The reasons whose cause is in the page, such as a URL in CSS that was packed.
    pub(crate) confirmed: HashSet<Reason>,
    /// The notes that count only if their reason is confirmed by the end.
    unconfirmed: Vec<Note>,
    /// A note for each element that a script finds by the id in its subject.
    by_id: Vec<Note>,
    selectors: Vec<(Compound, Note)>,
    changes: Vec<Change>,
    /// Each sign of routing on the path, with a note at its first place.
    routing: HashMap<RoutingSign, Note>,
    /// A note on the first `import.meta.url` that is harmless only in a build of Vite's.
    pub(crate) vite_argument: Option<Note>,
    pub(crate) is_vite_build: bool,
}

/// An element as it was before packing, all in lower case.
struct Change {
    element: String,
    attributes: Vec<(String, String)>,
    /// The one whose URL changed. `None` is a link that became a style.
    attribute: Option<String>,
}

impl Hazards {
    /// Records that an attribute's URL changed or, without one, that a `<link>` became a `<style>`.
    pub(crate) fn add_change(&mut self, element: &Element<'_>, attribute: Option<&str>) {
        if self.changes.len() < MOST_CHANGES {
            let short = element.attributes.iter().filter(|found| found.span.len() <= LONGEST_PATH);
            let lower = |found: &Attribute<'_>| {
                (
                    found.name.to_ascii_lowercase(),
                    element.unescape(found).text().to_ascii_lowercase(),
                )
            };
            self.changes.push(Change {
                element: element.name.to_ascii_lowercase(),
                attributes: short.take(MOST_ATTRIBUTES).map(lower).collect(),
                attribute: attribute.map(str::to_ascii_lowercase),
            });
        }
    }

    /// Records the selectors of a stylesheet that starts at `start`.
    pub(crate) fn add_sheet(&mut self, css: &str, start: Place<'_>) {
        if let Some((at, shape)) = css::find_shape_selector(css) {
            self.add_unconfirmed(start.plus(at).note(Reason::StyledSprite, shape));
        }
        if css.contains('[') {
            for compound in css::compounds(css).filter(tests_url) {
                let place = start.plus(compound.span.start);
                self.add_selector(&css[compound.span.clone()], compound, place);
            }
        }
    }

    /// Records a selector that a script passes to a call.
    pub(crate) fn add_query(&mut self, selector: &str, place: Place<'_>) {
        for compound in css::compounds(selector) {
            let tests_rel = compound.tests.iter().any(|test| test.attribute == "rel");
            if tests_url(&compound) || tests_rel || compound.element.as_deref() == Some("link") {
                self.add_selector(selector, compound, place);
            }
        }
    }

    fn add_selector(&mut self, text: &str, compound: Compound, place: Place<'_>) {
        if self.selectors.len() < MOST_SELECTORS {
            self.selectors.push((compound, place.note(Reason::SelectorOnUrl, text)));
        }
    }

    /// Records that a script may use the `href` of the element with this id.
    pub(crate) fn add_href_use(&mut self, id: &str, place: Place<'_>) {
        if self.by_id.len() < MOST_CHANGES {
            self.by_id.push(place.note(Reason::ScriptFindsLink, &format!("#{id}")));
        }
    }

    pub(crate) fn add_routing_sign(&mut self, sign: RoutingSign, place: Place<'_>) {
        self.routing.entry(sign).or_insert_with(|| place.note(Reason::PathRouting, "pathname"));
    }

    /// Records a note that counts only if its reason is confirmed by the end.
    pub(crate) fn add_unconfirmed(&mut self, note: Note) {
        if self.unconfirmed.len() < MOST_CHANGES {
            self.unconfirmed.push(note);
        }
    }

    pub(crate) fn report(self, notes: &mut Notes) {
        if RoutingSign::add_up(|sign| self.routing.contains_key(&sign)) {
            let signs =
                [RoutingSign::LooksUpPath, RoutingSign::ReadsPath, RoutingSign::ExpectsOwnPath];
            notes.extend(signs.iter().find_map(|sign| self.routing.get(sign)).cloned());
        }
        notes.extend(self.vite_argument.filter(|_| !self.is_vite_build));
        for (policy, note) in &self.policies {
            for directive in self.loads.iter().filter_map(|load| load.blocked_by(policy)) {
                notes.add(note.with_subject(directive));
            }
        }
        for (compound, note) in &self.selectors {
            let Some(change) = self.changes.iter().find(|change| change.alters_match_of(compound))
            else {
                continue;
            };
            let is_link = change.attribute.is_none();
            notes.add(if is_link {
                note.with_reason(Reason::ScriptFindsLink)
            } else {
                note.clone()
            });
        }
        let links = self.changes.iter().filter(|change| change.attribute.is_none());
        let ids: HashSet<_> = links.filter_map(|link| link.value("id")).collect();
        notes.extend(
            self.by_id
                .iter()
                .filter(|note| ids.contains(&*note.subject()[1..].to_ascii_lowercase()))
                .cloned(),
        );
        notes.extend(
            self.unconfirmed.into_iter().filter(|note| self.confirmed.contains(&note.reason())),
        );
    }
}

impl Change {
    fn value(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == attribute).map(|(_, value)| value.as_str())
    }

    /// Whether the selector matches the element before packing or after it, but not both.
    fn alters_match_of(&self, compound: &Compound) -> bool {
        if compound.element.as_ref().is_some_and(|element| *element != self.element) {
            return false;
        }
        let (mut before, mut after) = (true, true);
        for test in &compound.tests {
            let passed = self.value(&test.attribute).is_some_and(|value| test.passes(value));
            before &= passed;
            after &= match self.attribute.as_deref() {
                None => passed && !matches!(test.attribute.as_str(), "href" | "rel"),
                Some(changed) if changed == test.attribute => test.passes("data:"),
                Some(_) => passed,
            };
        }
        let is_renamed = self.attribute.is_none() && compound.element.is_some();
        before != (after && !is_renamed)
    }
}

fn tests_url(compound: &Compound) -> bool {
    compound.tests.iter().any(|test| {
        test.may_be_about_url()
            && (URL_ATTRIBUTES.contains(&test.attribute.as_str())
                || test.attribute.starts_with("data-"))
    })
}
