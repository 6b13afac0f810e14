//! Finds and reads the user's files.

use denota::{Definition, Diagnostic, Source};
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

/// Reads no more than is needed to see that a source is too long.
pub fn read_from(name: &str, reader: impl Read) -> Result<Source, Diagnostic> {
    let mut bytes = Vec::new();
    let read = reader.take(Source::SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|error| unreadable(name, &error))?;
    Source::decode(name, &bytes)
}

pub fn read(path: &Path) -> Result<Source, Diagnostic> {
    let name = path.to_string_lossy();
    match File::open(path) {
        Ok(file) => read_from(&name, file),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let neighbours = neighbours(path);
            let absent = Diagnostic::new(format!("there is no file `{name}`"));
            Err(absent.suggest(&name, neighbours.iter().map(String::as_str)))
        }
        Err(error) => Err(unreadable(&name, &error)),
    }
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    match error.kind() {
        ErrorKind::IsADirectory => Diagnostic::new(format!("`{name}` is a folder, not a file")),
        _ => Diagnostic::new(format!("cannot read `{name}`: {error}")),
    }
}

/// The paths, of the same extension, in the folder where this one would be.
fn neighbours(path: &Path) -> Vec<String> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let entries = std::fs::read_dir(folder.unwrap_or(Path::new("."))).into_iter().flatten();
    let paths = entries.flatten().map(|entry| path.with_file_name(entry.file_name()));
    let alike = paths.filter(|other| other.extension() == path.extension());
    alike.map(|other| other.to_string_lossy().into_owned()).collect()
}

/// The text of `LANG`: a bundled language, or else a file, whose `.den` may be left out.
pub fn language(name: &str) -> Result<Source, Diagnostic> {
    let (path, completed) = (Path::new(name), format!("{name}.den"));
    Definition::bundled_source(name).or_else(|unknown| {
        if !path.is_file() && Path::new(&completed).is_file() {
            read(Path::new(&completed))
        } else if path.is_file() || name.contains(['.', '/', std::path::MAIN_SEPARATOR]) {
            read(path).map_err(|error| match name.strip_suffix(".den") {
                Some(stem) if !path.exists() && Definition::bundled_source(stem).is_ok() => {
                    error.help(format!("for the bundled language, write `{stem}`"))
                }
                _ => error,
            })
        } else {
            let files = neighbours(Path::new(&completed));
            let stems = files.iter().filter_map(|file| file.strip_suffix(".den"));
            Err(unknown.suggest(name, stems).help("`denota languages` lists the bundled ones"))
        }
    })
}

/// The file `NAME.den` beside the one that extends or imports it, if there is one.
pub fn beside(name: &str, asker: &Source) -> Result<Option<Source>, Diagnostic> {
    let own = Path::new(asker.name());
    let path = own.with_file_name(format!("{name}.den"));
    // A file called `while.den` may hold a language of another name that extends the bundled one.
    if path != own && path.exists() {
        return read(&path).map(Some);
    }
    Definition::bundled_source(name).map(|_| None).map_err(|unknown| {
        let files = neighbours(&path);
        let stems = files.iter().filter_map(|file| Path::new(file).file_stem()?.to_str());
        unknown.suggest(name, stems).help(format!("it would be in the file `{}`", path.display()))
    })
}
