//! What the names in a stub may stand for. Imports are often missing, so this only lists candidates.

use super::syntax::{File, Package};

pub struct Scope<'a> {
    file: &'a File,
    package: &'a Package,
    /// The name of the package, or of the twin that is being read.
    package_name: &'a str,
}

impl<'a> Scope<'a> {
    pub fn new(file: &'a File, package: &'a Package, package_name: &'a str) -> Scope<'a> {
        Scope { file, package, package_name }
    }

    /// Qualifies a name whose first part is imported. Of two imports, the one made last before this
    /// package's classes holds.
    pub fn expand(&self, name: &str) -> String {
        let (first, rest) = name.split_at(name.find(['.', '$']).unwrap_or(name.len()));
        let classes_start =
            self.package.classes.first().map_or(usize::MAX, |class| class.span.start);
        let imported = self
            .file
            .imports
            .iter()
            .filter(|import| !import.is_on_demand)
            .map(|import| &import.name);
        let nearest = imported
            .filter(|import| {
                import.text.strip_suffix(first).is_some_and(|package| package.ends_with('.'))
            })
            .max_by_key(|import| {
                Some(import.place.offset).filter(|&offset| offset < classes_start)
            });
        [nearest.map_or(first, |import| &import.text), rest].concat()
    }

    /// The expanded name; in a twin, first as that spells it.
    pub fn spellings(&self, name: &str) -> Vec<String> {
        self.with_twin(self.expand(name)).collect()
    }

    /// The packages and classes whose members need no import.
    pub fn open_names(&self) -> Vec<String> {
        let on_demand = self.file.imports.iter().filter(|import| import.is_on_demand);
        let imported = on_demand.flat_map(|import| self.with_twin(import.name.text.clone()));
        [self.package_name.into(), "java.lang".into()].into_iter().chain(imported).collect()
    }

    /// With `jakarta.servlet.http` the twin of `javax.servlet.http`, any `javax.` may mean `jakarta.`.
    fn with_twin(&self, name: String) -> impl Iterator<Item = String> {
        let (mut own, mut twin) = (&*self.package.name, self.package_name);
        while let (Some(a), Some(b)) = (own.rsplit_once('.'), twin.rsplit_once('.'))
            && a.1 == b.1
        {
            (own, twin) = (a.0, b.0);
        }
        let rest = name
            .strip_prefix(own)
            .filter(|rest| own != twin && (rest.is_empty() || rest.starts_with('.')));
        rest.map(|rest| [twin, rest].concat()).into_iter().chain([name])
    }
}
