//! Where each CSS custom property is used. A relative URL in one resolves from the stylesheet that
//! says `var()` in an ordinary property, not from the one that holds the URL.

use std::collections::HashMap;
use std::rc::Rc;

use crate::hmml::pack::values::address;

/// A longer name is not followed, because it would be hashed again for each URL that it holds.
const LONGEST_NAME: usize = 256;

/// Further properties are taken to be unused, so that the table cannot outgrow the page.
const MOST_USED: usize = 100_000;

#[derive(Default)]
pub(crate) struct Variables {
    /// For each property, the URL of the first stylesheet that uses it.
    users: HashMap<String, Rc<str>>,
    /// For each property whose URL was resolved before any stylesheet used it, the stylesheet that
    /// it was resolved from. `None` means stylesheets in several folders.
    stand_ins: HashMap<String, Option<Rc<str>>>,
    /// For each property that has no user yet, the properties that its value names.
    passed_on: HashMap<String, Vec<String>>,
    waiting: usize,
    resolved_wrongly: bool,
}

impl Variables {
    /// Records a `var()` of `name`, which is in the custom property `holder` if there is one.
    pub(crate) fn add_use(&mut self, name: &str, holder: Option<&str>, sheet: &Rc<str>) {
        if name.len().max(holder.map_or(0, str::len)) > LONGEST_NAME
            || self.users.contains_key(name)
        {
            return;
        }
        let Some(holder) = holder else { return self.add_user(name, sheet) };
        if let Some(user) = self.users.get(holder).cloned() {
            self.add_user(name, &user);
        } else if self.waiting < MOST_USED {
            self.waiting += 1;
            self.passed_on.entry(holder.to_owned()).or_default().push(name.to_owned());
        }
    }

    fn add_user(&mut self, name: &str, sheet: &Rc<str>) {
        let mut names = vec![name.to_owned()];
        while let Some(name) = names.pop() {
            if self.users.len() < MOST_USED && !self.users.contains_key(&name) {
                self.resolved_wrongly |=
                    self.stand_ins.get(&name).is_some_and(|known| !is_beside(known, sheet));
                names.extend(self.passed_on.remove(&name).unwrap_or_default());
                self.users.insert(name, sheet.clone());
            }
        }
    }

    /// The stylesheet that uses a variable for which `holder` has a URL, if one is known yet.
    pub(crate) fn user(&mut self, name: &str, holder: &Rc<str>) -> Option<Rc<str>> {
        if name.len() > LONGEST_NAME {
            return None;
        }
        let user = self.users.get(name).cloned();
        if user.is_none() {
            let known =
                self.stand_ins.entry(name.to_owned()).or_insert_with(|| Some(holder.clone()));
            if !is_beside(known, holder) {
                *known = None;
            }
        }
        user
    }

    /// Whether a user turned up after a URL had been resolved from another folder.
    pub(crate) fn resolved_wrongly(&self) -> bool {
        self.resolved_wrongly
    }

    /// A fresh table that knows every user from the start.
    pub(crate) fn for_second_pass(self) -> Self {
        Self { users: self.users, ..Self::default() }
    }
}

fn is_beside(known: &Option<Rc<str>>, sheet: &str) -> bool {
    known.as_deref().is_some_and(|known| address::folder_of(known) == address::folder_of(sheet))
}
