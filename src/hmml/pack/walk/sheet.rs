//! Bringing a stylesheet and its imports into the markup with the same cascade.
//!
//! An import is replaced by its rules where that provably changes nothing. Otherwise it stays an
//! import, of a `data:` URI that holds the sheet, and the browser decides as it did before.

use std::rc::Rc;

use crate::Result;
use crate::hmml::pack::state::asset::{Asset, Attempt, Origin, Stop};
use crate::hmml::pack::state::job::Job;
use crate::hmml::pack::state::scope::Scope;
use crate::hmml::pack::state::store;
use crate::hmml::pack::state::stored::Role;
use crate::hmml::pack::text::css::{self, CssUrl, Grammar, Import, Outline, Value};
use crate::hmml::pack::text::data_uri::LONGEST_EVERYWHERE;
use crate::hmml::pack::text::encoding::{self, KnownEncoding};
use crate::hmml::pack::text::local_urls;
use crate::hmml::pack::text::policy::Load;
use crate::hmml::pack::values::address::{self, LONGEST_PATH, UrlKind};
use crate::hmml::pack::values::edit::{self, Edit};
use crate::hmml::pack::values::place::Source;
use crate::hmml::pack::values::reason::Reason;

/// How a stylesheet is asked for.
#[derive(Clone, Copy, Default)]
pub(crate) struct SheetRequest<'a> {
    pub(crate) url: &'a str,
    pub(crate) integrity: Option<&'a str>,
    pub(crate) charset: KnownEncoding,
}

/// A stylesheet that no longer depends on where it is, and cannot end a `<style>`.
pub(crate) struct Sheet {
    pub(crate) css: String,
    is_nestable: bool,
}

/// The changes that make a stylesheet a [`Sheet`].
pub(crate) struct SheetEdits {
    pub(crate) edits: Vec<Edit>,
    is_nestable: bool,
}

impl Job<'_> {
    pub(crate) fn load_sheet(
        &mut self,
        request: SheetRequest<'_>,
        scope: Scope<'_>,
    ) -> Attempt<Option<Sheet>> {
        let Some(asset) = self.fetch(request.url, scope)? else { return Ok(None) };
        asset.verify(request.integrity)?;
        let path = match (&asset.origin, UrlKind::of(request.url).into_parts()) {
            (Origin::DataUri(mime), _) if !mime.matches("text", "css") => {
                return Err(Reason::NotAStylesheet.into());
            }
            (_, Some((path, _))) => address::join(scope.referrer, &path),
            // In a `data:` stylesheet, Chromium follows no relative import, and resolves other
            // URLs against the page. In a `<style>`, it would follow the import.
            _ if local_urls::css_imports_any(&String::from_utf8_lossy(&asset.bytes)) => {
                return Err(Reason::IgnoredImport.into());
            }
            _ => String::new(),
        };
        if path.len() > LONGEST_PATH {
            return Err(Reason::Missing.into());
        }
        Ok(Some(self.open_sheet(&asset, &path, request.charset, scope)?))
    }

    /// `url` is the sheet's, relative to the base of `scope`.
    pub(crate) fn open_sheet(
        &mut self,
        asset: &Asset,
        url: &str,
        charset: KnownEncoding,
        scope: Scope<'_>,
    ) -> Result<Sheet> {
        if self.is_reading(asset) {
            // A browser ends a cycle in the same way: with no rules, but with the import's layer.
            return Ok(Sheet { css: String::new(), is_nestable: true });
        }
        self.charge_markup_budget(asset.bytes.len())?;
        let scope = Scope { referrer: &url.into(), encoding: charset.or(scope.encoding), ..scope };
        self.read_nested(asset.file_number(), scope.place, |job| job.read_sheet(asset, scope))
    }

    fn read_sheet(&mut self, asset: &Asset, scope: Scope<'_>) -> Result<Sheet> {
        let own = css::charset_rule(&asset.bytes).and_then(|(label, _)| encoding::by_label(label));
        let declared = asset.charset().or(own.map(encoding::self_declared));
        let inherited = encoding::inherited(scope.encoding, &asset.bytes);
        let mut decoded = self.decode(&asset.bytes, declared.or(inherited))?;
        decoded.text = css::for_style_element(decoded.text);
        self.charge_markup_budget(decoded.text.len().saturating_sub(asset.bytes.len()))?;
        let rule_len = css::charset_rule(decoded.text.as_bytes())
            .filter(|_| own.is_some())
            .map_or(0, |(_, len)| len);
        let source = Source::new(asset.file_name(), &decoded.text);
        let scope =
            Scope { encoding: decoded.encoding, place: source.start_or(scope.place), ..scope };
        self.notes.extend(decoded.doubt_note(scope.place));
        let css = decoded.text.get(rule_len..).unwrap_or_default();
        self.store.avoid_ids_in(css);
        let SheetEdits { edits, is_nestable } = self.rewrite_sheet(css, scope.plus(rule_len))?;
        Ok(Sheet { css: edit::apply(css, edits), is_nestable })
    }

    pub(crate) fn rewrite_sheet(&mut self, css: &str, scope: Scope<'_>) -> Result<SheetEdits> {
        let outline = Outline::of(css, self.options.limits.imports().most());
        self.count_imports(outline.imports.len(), scope.place)?;
        self.hazards.add_sheet(css, scope.place);
        self.body_styles.are_displayed |= css::displays_any_element(css);
        let mut edits = Vec::new();
        let mut loaded = Vec::new();
        for import in &outline.imports {
            let scope = scope.plus(import.url.start());
            if import.is_late {
                self.note(Reason::IgnoredImport, import.url.text(), scope)?;
                edits.extend(self.rebase_url(&import.url, scope)?);
            } else {
                loaded.push((import, self.load_import(import, scope)?));
            }
        }
        // A browser ignores an import that follows a rule. So an import is replaced by its rules
        // only if every later import is too.
        let mut splicing = outline.takes_rules;
        for (import, sheet) in loaded.into_iter().rev() {
            match (sheet, &import.conditions) {
                (Some(sheet), Some(conditions)) if splicing && sheet.is_nestable => {
                    edits.push(Edit::new(import.span.clone(), conditions.wrap(sheet.css)));
                    continue;
                }
                (Some(sheet), _) => {
                    edits.push(import.url.replace_with_quoted(&self.data_uri_of(&sheet)?));
                }
                (None, _) => edits.extend(self.rebase_url(&import.url, scope)?),
            }
            splicing = false;
        }
        let removals = self.remove_font_fallbacks(css, scope)?;
        let values = css::values(css, Grammar::Sheet).filter(|value| match value {
            Value::Url { url, .. } => !is_removed(&removals, url.start()),
            _ => true,
        });
        edits.append(&mut self.rewrite_urls(values, scope)?);
        edits.extend(removals);
        Ok(SheetEdits { edits, is_nestable: outline.is_nestable && splicing })
    }

    /// In a compact file, the changes that leave out what a packed WOFF2 makes needless, in order.
    fn remove_font_fallbacks(&mut self, css: &str, scope: Scope<'_>) -> Result<Vec<Edit>> {
        let mut removals = Vec::new();
        if !self.options.is_compact {
            return Ok(removals);
        }
        for font in css::woff2_fonts(css) {
            match self.fetch(font.url.text(), scope.plus(font.url.start())) {
                Ok(Some(asset)) if asset.bytes.starts_with(b"wOF2") => {
                    removals.extend(font.fallbacks.into_iter().map(|span| Edit::new(span, "")));
                }
                Ok(_) | Err(Stop::Reported(_)) => {}
                Err(Stop::Failed(error)) => return Err(error),
            }
        }
        Ok(removals)
    }

    fn load_import(&mut self, import: &Import<'_>, scope: Scope<'_>) -> Result<Option<Sheet>> {
        let url = import.url.text();
        let attempt = self.load_sheet(SheetRequest { url, ..SheetRequest::default() }, scope);
        self.count_or_report(attempt, url, scope)
    }

    /// The sheet with its resources copied in. A reference would not be safe here: a browser
    /// percent-decodes the URI, which would undo the escapes in whatever a renderer puts there.
    pub(crate) fn data_uri_of(&mut self, sheet: &Sheet) -> Result<String> {
        self.hazards.loads.insert(Load::Style);
        let css = self.with_copies(&sheet.css)?;
        // It is encoded again at each level of imports.
        self.charge_markup_budget(css::as_data_uri(&css).map(str::len).sum())?;
        Ok(css::as_data_uri(&css).collect())
    }

    /// Packs every URL but those of imports.
    pub(crate) fn rewrite_values(
        &mut self,
        css: &str,
        grammar: Grammar,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        self.rewrite_urls(css::values(css, grammar), scope)
    }

    fn rewrite_urls<'c>(
        &mut self,
        values: impl Iterator<Item = Value<'c>>,
        scope: Scope<'_>,
    ) -> Result<Vec<Edit>> {
        let mut edits = Vec::new();
        // The URLs of this declaration that are too long to share it with a variable.
        let (mut long, mut has_variable) = (Vec::new(), false);
        for value in values.chain([Value::End]) {
            match value {
                Value::Variable { name, holder } => {
                    has_variable = true;
                    self.variables.add_use(&name, holder.as_deref(), scope.referrer);
                }
                Value::Url { url, variable } => {
                    has_variable |= variable.is_some();
                    let user = variable.and_then(|name| self.variables.user(&name, scope.referrer));
                    let edit = self.rewrite_url(&url, user.as_ref(), scope.plus(url.start()))?;
                    let id = edit.as_ref().and_then(|edit| store::mentions(&edit.text).next());
                    if let Some((_, id)) = id
                        && self.store.uri_len(id) > LONGEST_EVERYWHERE
                    {
                        long.push((url, id));
                    }
                    edits.extend(edit);
                }
                Value::End => {
                    for (url, id) in long.drain(..).filter(|_| has_variable) {
                        self.store.mark_too_long(id);
                        self.note(Reason::TooLarge, url.text(), scope.plus(url.start()))?;
                    }
                    has_variable = false;
                }
            }
        }
        Ok(edits)
    }

    fn rewrite_url(
        &mut self,
        url: &CssUrl<'_>,
        user: Option<&Rc<str>>,
        holder: Scope<'_>,
    ) -> Result<Option<Edit>> {
        let scope = Scope { referrer: user.unwrap_or(holder.referrer), ..holder };
        let mut attempt = self.pack_url(url.text(), Role::Media, None, scope);
        if user.is_some() && matches!(attempt, Err(Stop::Reported(_))) {
            // A property registered with `@property` resolves where it is set.
            attempt = self.pack_url(url.text(), Role::Media, None, holder);
        }
        let Some(stored) = self.count_or_report(attempt, url.text(), scope)? else {
            return self.rebase_url(url, scope);
        };
        if UrlKind::of(url.text()) != UrlKind::Data {
            self.hazards.confirmed.insert(Reason::ScriptReadsStyleUrl);
        }
        let Edit { span, text } = stored.replace(url.text());
        // What is left of the URL may be written without its escapes.
        self.store.avoid_ids_in(&url.text()[span.end..]);
        let edit = url.replace(span, &text);
        self.charge_markup_budget(edit.text.len().saturating_sub(edit.span.len()))?;
        Ok(Some(edit))
    }

    /// Makes a URL that stays in a moved stylesheet point where it did.
    fn rebase_url(&mut self, url: &CssUrl<'_>, scope: Scope<'_>) -> Result<Option<Edit>> {
        let UrlKind::Local { path, query } = UrlKind::of(url.text()) else { return Ok(None) };
        // A bare query stands for the stylesheet itself.
        let prefix =
            if path.is_empty() { scope.referrer } else { address::folder_of(scope.referrer) };
        let is_rooted = path.starts_with('/') && address::origin(scope.referrer).is_none();
        if prefix.is_empty() || is_rooted || path.len() > LONGEST_PATH {
            return Ok(None);
        }
        let (span, moved) =
            (address::before_fragment(url.text()), address::join(scope.referrer, &path) + &query);
        self.store.avoid_ids_in(&[&moved, &url.text()[span.end..]].concat());
        let edit = url.replace(span, &moved);
        self.charge_markup_budget(edit.text.len())?;
        Ok(Some(edit))
    }
}

/// Whether one of `removals`, which are in order, takes out the text at `offset`.
fn is_removed(removals: &[Edit], offset: usize) -> bool {
    let next = removals.partition_point(|removal| removal.span.end <= offset);
    removals.get(next).is_some_and(|removal| removal.span.contains(&offset))
}
