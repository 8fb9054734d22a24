//! A top-level module imports only those before it, so no module is in an import circle.

use std::path::{Path, PathBuf};

const ENGINE: &str =
    "costs options input budget text unicode charset syntax analysis program simd prefilter dfa backtrack jit meta regex set stream";
const NIF: &str = "beam fault reaper settings fuel utf8 options cache results driver nifs";

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match std::fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// The first name of each path that leaves a top-level module, from a file so many modules deep.
fn imports(text: &str, depth: usize) -> Vec<&str> {
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let parents = format!("use {}", "super::".repeat(depth));
    let (code, _) = text.split_once("\nmod tests {").unwrap_or((text, ""));
    let paths = code.split("crate::").skip(1).chain(code.split(&parents).skip(1)).collect::<Vec<_>>();
    let heads = paths.into_iter().flat_map(|path| match path.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').map(str::trim).collect(),
        None => vec![path],
    });
    heads.filter_map(|path| path.split(|c| !is_name(c)).next()).filter(|name| !name.is_empty()).collect()
}

#[test]
fn imports_point_one_way() {
    for (name, layers) in [("re2_engine", ENGINE), ("re2_nif", NIF)] {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src");
        let rank = |module: &str| layers.split(' ').position(|layer| layer == module);
        let mut seen = 0;
        for file in sources(root.clone()) {
            let path = file.strip_prefix(&root).unwrap().with_extension("");
            let parts: Vec<_> =
                path.iter().map(|part| part.to_str().unwrap()).filter(|&part| part != "mod").collect();
            if parts == ["lib"] || parts.contains(&"tests") {
                continue;
            }
            let own = rank(parts[0]).unwrap_or_else(|| panic!("{path:?} has no layer"));
            for import in imports(&std::fs::read_to_string(&file).unwrap(), parts.len()) {
                assert!(rank(import).is_some_and(|rank| rank <= own), "{name}: {path:?} imports {import}");
                seen += 1;
            }
        }
        assert!(seen > 40, "only {seen} imports were seen in {name}");
    }
}
