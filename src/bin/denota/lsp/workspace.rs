//! The open files with their analyses, and the files beside them.

use super::bounds::bounded;
use crate::files;
use denota::{Analysis, Definition, PositionEncoding, Source};
use indexmap::IndexMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use url::Url;

/// What checking one file may take.
pub const TIME_TO_CHECK: Duration = Duration::from_secs(10);
/// How many files of a folder are searched for uses of a name.
const MOST_NEIGHBOURS: usize = 500;
/// How the library's names for bundled files start.
const BUNDLED: &str = "<bundled>/";

pub struct Workspace {
    encoding: PositionEncoding,
    /// By the name of the source: a path, or the URI if there is none.
    documents: IndexMap<String, Document>,
}

struct Document {
    uri: String,
    version: Option<i64>,
    source: Source,
    /// None after a change that may bear on it.
    analysis: Option<Arc<Analysis>>,
}

/// Where bundled files are copied, for the editor to show.
fn bundled_folder() -> Option<PathBuf> {
    Some(dirs::cache_dir()?.join("denota").join(env!("CARGO_PKG_VERSION")))
}

fn bundled_copy(file: &str) -> Option<PathBuf> {
    let source = Definition::bundled_source(file.strip_suffix(".den")?).ok()?;
    let path = bundled_folder()?.join(file);
    if !std::fs::read_to_string(&path).is_ok_and(|text| text == source.text()) {
        std::fs::create_dir_all(path.parent()?).ok()?;
        std::fs::write(&path, source.text()).ok()?;
    }
    Some(path)
}

pub fn name_of(uri: &str) -> String {
    let url = Url::parse(uri).ok().filter(|url| url.scheme() == "file");
    let Some(path) = url.and_then(|url| url.to_file_path().ok()) else { return uri.into() };
    match bundled_folder().and_then(|folder| path.strip_prefix(folder).ok()) {
        Some(file) => format!("{BUNDLED}{}", file.display()),
        None => path.to_string_lossy().into(),
    }
}

impl Workspace {
    pub fn new(encoding: PositionEncoding) -> Self {
        Self { encoding, documents: IndexMap::new() }
    }

    /// As the editor spells it, if the file is open.
    pub fn uri(&self, name: &str) -> Option<String> {
        let path = match (self.documents.get(name), name.strip_prefix(BUNDLED)) {
            (Some(document), _) => return Some(document.uri.clone()),
            (None, Some(file)) => bundled_copy(file)?,
            (None, None) => name.into(),
        };
        Url::from_file_path(path).ok().map(String::from)
    }

    pub fn set(&mut self, uri: &str, version: Option<i64>, text: &str) {
        let name = name_of(uri);
        self.outdate(&name);
        let source = Source::new(&name, text);
        self.documents.insert(name, Document { uri: uri.into(), version, source, analysis: None });
    }

    pub fn close(&mut self, uri: &str) {
        let name = name_of(uri);
        self.outdate(&name);
        self.documents.shift_remove(&name);
    }

    /// Drops each analysis that has read this file, or may have looked for it.
    fn outdate(&mut self, name: &str) {
        for document in self.documents.values_mut() {
            document.analysis.take_if(|analysis| {
                analysis.definition().is_none() || analysis.sources().any(|it| it.name() == name)
            });
        }
    }

    /// Drops each analysis that may depend on a file that is not open.
    pub fn files_changed(&mut self) {
        let open: Vec<String> = self.documents.keys().cloned().collect();
        let is_on_disk =
            |name: &str| !name.starts_with(BUNDLED) && !open.iter().any(|it| it == name);
        for document in self.documents.values_mut() {
            document.analysis.take_if(|analysis| {
                analysis.definition().is_none()
                    || analysis.sources().any(|it| is_on_disk(it.name()))
            });
        }
    }

    /// What the editor has goes before what is saved.
    fn analyse(&self, source: &Source) -> Arc<Analysis> {
        let find = |name: &str, asker: &Source| {
            let path = Path::new(asker.name()).with_file_name(format!("{name}.den"));
            match self.documents.get(&*path.to_string_lossy()) {
                Some(open) if open.source.name() != asker.name() => Ok(Some(open.source.clone())),
                _ if Path::new(asker.name()).is_absolute() => files::beside(name, asker),
                _ => Ok(None),
            }
        };
        Arc::new(Analysis::new(source, find, self.encoding, &bounded(TIME_TO_CHECK)))
    }

    /// Nothing for a file that is not open.
    pub fn analysis(&mut self, name: &str) -> Option<Arc<Analysis>> {
        let document = self.documents.get(name)?;
        let analysis = document.analysis.clone().unwrap_or_else(|| self.analyse(&document.source));
        self.documents.get_mut(name)?.analysis = Some(analysis.clone());
        Some(analysis)
    }

    /// The analyses that are up to date.
    pub fn analysed(&self) -> Vec<&Arc<Analysis>> {
        self.documents.values().filter_map(|document| document.analysis.as_ref()).collect()
    }

    /// Each open file's URI, version and analysis.
    pub fn all(&mut self) -> Vec<(String, Option<i64>, Arc<Analysis>)> {
        let names: Vec<String> = self.documents.keys().cloned().collect();
        let entry = |name: String| {
            let (analysis, document) = (self.analysis(&name)?, self.documents.get(&name)?);
            Some((document.uri.clone(), document.version, analysis))
        };
        names.into_iter().filter_map(entry).collect()
    }

    /// The other files of a folder, open or not, that hold this word. Only they can extend its files.
    pub fn neighbours(&mut self, name: &str, word: &str) -> Vec<Arc<Analysis>> {
        let path = Path::new(name);
        let saved = path.parent().and_then(|folder| std::fs::read_dir(folder).ok());
        let saved = saved.into_iter().flatten().flatten().map(|entry| entry.path());
        let open = self.documents.keys().map(PathBuf::from);
        let is_neighbour = |other: &PathBuf| {
            other != path
                && other.parent() == path.parent()
                && other.extension().is_some_and(|it| it == "den")
        };
        let paths: indexmap::IndexSet<PathBuf> = open.chain(saved).filter(is_neighbour).collect();
        let analysis = |path: PathBuf| {
            let name = path.to_string_lossy();
            let open = self.documents.get(&*name).map(|document| document.source.clone());
            let source =
                open.or_else(|| files::read(&path).ok()).filter(|it| it.text().contains(word))?;
            self.analysis(&name).or_else(|| Some(self.analyse(&source)))
        };
        paths.into_iter().filter_map(analysis).take(MOST_NEIGHBOURS).collect()
    }
}
