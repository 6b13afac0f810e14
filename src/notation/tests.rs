use super::*;
#[test]
fn bundled() {
    let find = |name: &str, _: &Source| {
        Ok(Source::new(name, denota_languages::Bundled::named(name).unwrap().text))
    };
    for b in denota_languages::Bundled::all() {
        let (l, m) = load(&Source::new(b.name, b.text), &find, &Budget::unlimited());
        for m in &m {
            println!("{}", m.render(false));
        }
        assert!(l.is_some() && m.is_empty());
    }
}
