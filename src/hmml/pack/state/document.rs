//! What one document has gathered. Each frame is a document of its own.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use serde_json::{Map, Value};

use super::asset::Asset;
use super::store::Id;
use super::stored::{Role, Stored};
use crate::hmml::pack::text::import_map::ImportMap;
use crate::hmml::pack::values::reason::Reason;

#[derive(Default)]
pub(crate) struct DocumentState {
    /// Whether an import map can be added, which it cannot to XML.
    pub(crate) is_html: bool,
    /// By file number. What a script becomes depends on the page that its strings resolve from.
    pub(crate) scripts: HashMap<(usize, Role), Result<Stored, Reason>>,
    pub(crate) modules: Modules,
    pub(crate) sprites: Sprites,
    /// The stylesheets that Vite would load later, by file number, as `<style>` elements.
    pub(crate) early_sheets: HashSet<usize>,
    pub(crate) early_styles: String,
}

#[derive(Default)]
pub(crate) struct Modules {
    /// The rules of the page's own import maps.
    pub(crate) map: ImportMap,
    /// The page's import map that the new rules are added to, and where its text is.
    pub(crate) own_map: Option<(Map<String, Value>, Range<usize>)>,
    /// Every module, in the order in which it was found.
    pub(crate) found: Vec<Module>,
    /// What each of `found` became. It is shorter while some are still to be packed.
    pub(crate) packed: Vec<PackedModule>,
    /// By file number, query and fragment, as a browser tells modules apart.
    pub(crate) indices: HashMap<(usize, String), usize>,
    pub(crate) ids: HashSet<Id>,
    /// The new rules: a bare name, and the index of its module.
    pub(crate) rules: Vec<(String, usize)>,
}

#[derive(Clone)]
pub(crate) struct Module {
    pub(crate) address: String,
    pub(crate) asset: Rc<Asset>,
    /// The bare name that imports use, once one needs it.
    pub(crate) name: Option<String>,
}

#[derive(Clone)]
pub(crate) struct PackedModule {
    pub(crate) reference: String,
    pub(crate) is_changed: bool,
}

#[derive(Default)]
pub(crate) struct Sprites {
    /// A start for ids that the page does not use, from its first sprite on.
    pub(crate) prefix: Option<String>,
    /// By file number, the prefix of its ids and the id of its root.
    pub(crate) known: HashMap<usize, Option<(String, String)>>,
    /// The copies that are still to be put into the page.
    pub(crate) markup: String,
}
