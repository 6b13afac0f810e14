//! The `.den` definitions that ship with denota.

/// A bundled definition.
///
/// ```
/// let language = denota_languages::Bundled::named("assignment").expect("it is bundled");
/// assert!(language.text.contains("language assignment"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bundled {
    /// The name that the command line and `extends` use.
    pub name: &'static str,
    /// The folder that holds it, named after its source.
    pub collection: &'static str,
    /// The definition itself.
    pub text: &'static str,
}

impl Bundled {
    /// Every bundled definition, by collection and then by name.
    pub fn all() -> &'static [Bundled] {
        include!(concat!(env!("OUT_DIR"), "/bundled.rs"))
    }

    /// The bundled definition of this name.
    pub fn named(name: &str) -> Option<&'static Bundled> {
        Self::all().iter().find(|bundled| bundled.name == name)
    }

    /// The first sentence of the comment that opens the definition.
    pub fn summary(&self) -> String {
        let header = self.header().collect::<Vec<_>>().join(" ");
        let end = header.find(". ").map_or(header.len(), |stop| stop + 1);
        header[..end].to_owned()
    }

    /// The work that it follows, if any: the header's sentence that starts a line with "From" or
    /// "After".
    pub fn source(&self) -> Option<String> {
        let is_credit = |line: &&str| line.starts_with("From ") || line.starts_with("After ");
        let lines: Vec<&str> = self.header().skip(1).skip_while(|line| !is_credit(line)).collect();
        let last = lines.iter().position(|line| line.ends_with('.'))?;
        Some(lines[..=last].join(" "))
    }

    /// A command that uses it: the header's line that starts with "Try:".
    pub fn example(&self) -> Option<&'static str> {
        self.header().find_map(|line| line.strip_prefix("Try: "))
    }

    fn header(&self) -> impl Iterator<Item = &'static str> {
        self.text.lines().map_while(|line| line.strip_prefix("--")).map(str::trim)
    }
}
