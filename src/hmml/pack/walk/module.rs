//! ES modules: each import gets a bare name, and one import map leads from there to a resource.
//!
//! No module's text then holds another's, so imports can form cycles and be of any depth.

use std::ops::Range;
use std::rc::Rc;

use encoding_rs::UTF_8;
use serde_json::{Map, Value};

use super::script::{ScriptContext, Trigger};
use super::sheet::SheetRequest;
use crate::Result;
use crate::hmml::pack::state::asset::{Asset, Attempt, Stop};
use crate::hmml::pack::state::document::{Module, PackedModule};
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::Scope;
use crate::hmml::pack::state::store::Id;
use crate::hmml::pack::text::import_map;
use crate::hmml::pack::text::mime::{self, JAVASCRIPT};
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::text::script::Literal;
use crate::hmml::pack::values::address::{self, UrlKind};
use crate::hmml::pack::values::edit::Edit;
use crate::hmml::pack::values::reason::Reason;
use crate::limit::Limit;

/// As a tree, JSON takes many times its own size.
const IMPORT_MAP: Limit = Limit::fixed(4 << 20, "bytes");

impl Job<'_> {
    /// Packs the module that an element names, and all that it imports.
    pub(crate) fn pack_module(
        &mut self,
        url: &str,
        integrity: Option<&str>,
        scope: Scope<'_>,
    ) -> Attempt<Option<PackedModule>> {
        let Some(index) = self.find_module(url, integrity, scope)? else { return Ok(None) };
        self.pack_pending_modules(scope)?;
        Ok(self.document.modules.packed.get(index).cloned())
    }

    /// The index of the module at `url`, which is packed later. `None` if `url` is no file's.
    fn find_module(
        &mut self,
        url: &str,
        integrity: Option<&str>,
        scope: Scope<'_>,
    ) -> Attempt<Option<usize>> {
        let Some(asset) = self.fetch(url, scope)? else { return Ok(None) };
        let (Some(number), Some((path, query))) =
            (asset.file_number(), UrlKind::of(url).into_parts())
        else {
            return Ok(None);
        };
        let (modules, address) = (&mut self.document.modules, scope.resolve(&path)?);
        let suffix = query + address::fragment(url);
        asset.verify(integrity.or_else(|| modules.map.integrity(&address, &suffix)))?;
        Ok(Some(*modules.indices.entry((number, suffix)).or_insert_with(|| {
            modules.found.push(Module { address, asset, name: None });
            modules.found.len() - 1
        })))
    }

    /// Packs the modules that have been found, and those that they import.
    fn pack_pending_modules(&mut self, page: Scope<'_>) -> Result<()> {
        loop {
            let index = self.document.modules.packed.len();
            let Some(Module { address, asset, .. }) =
                self.document.modules.found.get(index).cloned()
            else {
                return Ok(());
            };
            self.charge_markup_budget(address.len())?;
            let (id, is_changed) = self.store_module(&asset, address, page)?;
            let modules = &mut self.document.modules;
            // Two files with one text are two modules, so they need two URLs.
            let reference = match modules.ids.insert(id) {
                true => format!("hmml:{id}"),
                false => format!("hmml:{id}#{index}"),
            };
            modules.packed.push(PackedModule { reference, is_changed });
        }
    }

    fn store_module(
        &mut self,
        asset: &Asset,
        address: String,
        page: Scope<'_>,
    ) -> Result<(Id, bool)> {
        let own = Ok(address);
        let context = ScriptContext { page, own: Some(&own), trigger: Trigger::Module };
        let name = asset.file_name().unwrap_or_default();
        let (mime, text) = match mime::of(&name, &asset.bytes) {
            mime::CSS => {
                let sheet = self.open_sheet(asset, "", None, context.own_scope())?;
                (mime::CSS, Some(self.with_copies(&sheet.css)?))
            }
            mime @ (mime::JSON | mime::SVG) => (mime, None),
            mime if str::from_utf8(&asset.bytes).is_err() && mime != JAVASCRIPT => (mime, None),
            _ => {
                let code = self.decode(&asset.bytes, Some(UTF_8))?.text;
                (JAVASCRIPT, self.rewrite_file(asset, &code, context)?)
            }
        };
        self.hazards.loads.insert(Load::Script);
        let is_changed = text.is_some();
        let bytes = text.map_or_else(|| asset.bytes.clone(), |text| Rc::new(text.into_bytes()));
        Ok((self.store.add(bytes, mime), is_changed))
    }

    /// The change that makes an import work from a `data:` URI.
    pub(crate) fn rewrite_import(
        &mut self,
        literal: Literal<'_>,
        context: ScriptContext<'_>,
    ) -> Result<Option<Edit>> {
        let (specifier, scope) = (literal.text(), context.own_scope());
        let referrer = scope.base.as_deref().unwrap_or_default();
        let Some(address) = self.document.modules.map.resolve(&specifier, referrer) else {
            return Ok(None);
        };
        self.charge_markup_budget(address.len())?;
        let target = UrlKind::of(&address);
        let is_local = matches!(target, UrlKind::Local { .. });
        let attempt = match scope.base {
            _ if target == UrlKind::Data => return Ok(None),
            Err(reason) if is_local => Err(Stop::Reported(*reason)),
            _ if self.document.is_html
                && !matches!(context.trigger, Trigger::Named | Trigger::Worker) =>
            {
                self.find_module(&address, None, Scope { base: &Ok(String::new()), ..scope })
            }
            _ if is_local => Err(Reason::LoadedByScript.into()),
            _ => Err(Reason::Remote.into()),
        };
        let new = match self.count_or_report(attempt, &specifier, scope)? {
            Some(index) => self.bare_name_of(index),
            // A remote module is still found by its whole URL.
            None if context.own.is_some() && address::origin(&address).is_some() => address,
            None => return Ok(None),
        };
        self.store.avoid_ids_in(&new);
        Ok((new != specifier).then(|| literal.replace(&new)))
    }

    fn bare_name_of(&mut self, index: usize) -> String {
        let modules = &mut self.document.modules;
        let Module { address, name, .. } = &mut modules.found[index];
        let name = name.get_or_insert_with(|| {
            let file = address[address::folder_of(address).len()..].chars().take(64);
            let file: String = file
                .filter(|&letter| letter.is_ascii_alphanumeric() || "._-".contains(letter))
                .collect();
            let mut name = format!("packed/{index}-{file}");
            while modules.map.has(&name) {
                name.push('_');
            }
            modules.rules.push((name.clone(), index));
            name
        });
        name.clone()
    }

    /// Reads one of the page's own import maps, whose text is at `span`.
    pub(crate) fn read_import_map(
        &mut self,
        json: &str,
        span: Range<usize>,
        scope: Scope<'_>,
    ) -> Result<()> {
        IMPORT_MAP.check(format_args!("{}: an import map", scope.place), json.len() as u64)?;
        let (Ok(map), Ok(base)) = (serde_json::from_str::<Map<_, _>>(json), scope.base) else {
            return Ok(());
        };
        let rules = import_map::count_rules(&map);
        (0..rules).try_for_each(|_| self.count_reference(scope.place))?;
        // Both sides of a rule are resolved against the base.
        self.charge_markup_budget(rules.saturating_mul(2 * base.len()))?;
        let is_first = self.document.modules.found.is_empty();
        // A script may import these by a name that it computes, so each is packed.
        for (name, url) in self.document.modules.map.add(&map, base) {
            let attempt = self.find_module(url, None, scope);
            if let Some(index) = self.count_or_report(attempt, url, scope)? {
                let modules = &mut self.document.modules;
                // Within a scope, the page's own name may lead to another module.
                if !modules.map.has_scopes() {
                    modules.found[index].name.get_or_insert_with(|| name.to_owned());
                }
                modules.rules.push((name.to_owned(), index));
            }
        }
        if is_first {
            self.document.modules.own_map.get_or_insert((map, span));
        }
        Ok(())
    }

    /// The change that gives the page its import map, which goes `at` unless the page has one.
    pub(crate) fn write_import_map(
        &mut self,
        at: impl FnOnce() -> usize,
        page: Scope<'_>,
    ) -> Result<Option<Edit>> {
        self.pack_pending_modules(page)?;
        let modules = std::mem::take(&mut self.document.modules);
        if modules.rules.is_empty() {
            return Ok(None);
        }
        self.hazards.loads.insert(Load::InlineScript);
        let (mut map, span) =
            modules.own_map.map_or((Map::new(), None), |(map, span)| (map, Some(span)));
        let mut imports = match map.remove("imports") {
            Some(Value::Object(imports)) => imports,
            _ => Map::new(),
        };
        // Written out again, the map has lost the escapes that could hide a reference.
        self.store.avoid_ids_in(&serde_json::json!([map, imports]).to_string());
        for (name, index) in modules.rules {
            self.store.avoid_ids_in(&name);
            imports.insert(name, modules.packed[index].reference.clone().into());
        }
        map.insert("imports".into(), imports.into());
        let mut map = Value::Object(map);
        map.sort_all_objects();
        let json = map.to_string().replace('<', "\\u003c");
        Ok(Some(match span {
            Some(span) => Edit::new(span, json),
            None => Edit::insert(at(), format!("<script type=\"importmap\">{json}</script>")),
        }))
    }

    /// Brings a stylesheet of one of Vite's chunks into the page. Other files there are modules.
    pub(crate) fn load_vite_stylesheet(&mut self, listed: &str, module: Scope<'_>) -> Result<()> {
        if address::extension(listed) != Some("css") {
            return Ok(());
        }
        let url = &self.find_listed(listed, module)?;
        let attempt = self.fetch(url, module).and_then(|asset| {
            let number = asset.and_then(|asset| asset.file_number());
            let is_new = number.is_some_and(|number| self.document.early_sheets.insert(number));
            if is_new {
                self.load_sheet(SheetRequest { url, ..SheetRequest::default() }, module)
            } else {
                Ok(None)
            }
        });
        if let Some(sheet) = self.count_or_report(attempt, listed, module)? {
            self.hazards.loads.insert(Load::InlineStyle);
            self.document.early_styles.extend(["<style>", &sheet.css, "</style>"]);
            self.note(Reason::EarlyStylesheet, listed, module)?;
        }
        Ok(())
    }

    /// The URL, from a module, of a file in Vite's list. A name without a dot in front is from the
    /// top of the build, which is the module's folder or one above it.
    fn find_listed(&mut self, listed: &str, module: Scope<'_>) -> Result<String> {
        const MOST_LEVELS: usize = 8;
        for levels in (0..MOST_LEVELS).filter(|_| !listed.starts_with('.')) {
            let url = "../".repeat(levels) + listed;
            if self.why_not_packable(&url, module)?.is_none() {
                return Ok(url);
            }
        }
        Ok(listed.to_owned())
    }
}
