//! The direction of imports in `src/`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// What each top folder stands on. It may also import whatever those stand on.
const STANDS_ON: &[(&str, &[&str])] = &[
    ("base", &[]),
    ("trace", &["base"]),
    ("report", &["base"]),
    ("analysis", &["trace"]),
    ("export", &["trace"]),
    ("import", &["server"]),
    ("workload", &["trace"]),
    ("policy", &["trace"]),
    ("engine", &["policy"]),
    ("sim", &["policy"]),
    ("job", &["engine"]),
    ("server", &["engine", "analysis"]),
    ("model", &["job", "sim", "server"]),
    ("experiment", &["model", "import", "export", "workload"]),
    ("advice", &["experiment"]),
    ("live", &["import"]),
    ("view", &["advice", "report"]),
    ("library", &["view", "live"]),
    ("cli", &["library"]),
    ("python", &["library"]),
];

fn may_import(from: &str, to: &str) -> bool {
    let below = STANDS_ON.iter().find(|entry| entry.0 == from);
    let (_, below) = below.unwrap_or_else(|| panic!("{from} has no place in the layout"));
    from == to || below.iter().any(|folder| may_import(folder, to))
}

type Module = Vec<String>;

/// The code of each module under `folder`, without its comments and its tests.
fn read_modules(folder: &Path, module: &Module, modules: &mut BTreeMap<Module, String>) {
    let front = fs::read_to_string(folder.join("mod.rs")).unwrap_or_default();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = [&module[..], std::slice::from_ref(&name)].concat();
        if front.contains(&format!("#[cfg(test)]\nmod {name};")) {
            continue;
        } else if path.is_dir() {
            read_modules(&path, &inner, modules);
        } else if path.extension().is_some_and(|end| end == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            // In a module within the file, `super` is the file itself.
            let is_import = |line: &&str| {
                !line.trim_start().starts_with("//") && !line.starts_with("    use super::")
            };
            let code: Vec<_> = code.filter(is_import).collect();
            modules.insert(if name == "mod" { module.clone() } else { inner }, code.join("\n"));
        }
    }
}

fn modules() -> BTreeMap<Module, String> {
    let mut modules = BTreeMap::new();
    read_modules(&PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new(), &mut modules);
    modules
}

/// The paths of a tree such as `a::{b, c::d}`, which starts at the front of `text`.
fn read_paths(text: &mut &str, mut path: Module, paths: &mut Vec<Module>) {
    loop {
        if let Some(rest) = text.strip_prefix('{') {
            *text = rest.trim_start();
            while !text.starts_with('}') {
                read_paths(text, path.clone(), paths);
                *text = text[text.find([',', '}']).unwrap()..].trim_start_matches([',', ' ', '\n']);
            }
            return *text = &text[1..];
        }
        let (name, rest) =
            text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap());
        match name {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            _ => path.push(name.to_owned()),
        }
        *text = rest.strip_prefix("::").unwrap_or(rest);
        if !rest.starts_with("::") {
            return paths.push(path);
        }
    }
}

/// Each module with each other one that it names.
fn imports() -> BTreeSet<(Module, Module)> {
    let (modules, mut imports) = (modules(), BTreeSet::new());
    for (module, code) in &modules {
        let children = modules.keys().filter(|other| other.split_last().unwrap().1 == &module[..]);
        let starts = children.map(|child| child.last().unwrap().as_str()).chain(["crate", "super"]);
        let mut paths = Vec::new();
        for start in starts {
            for (at, _) in code.match_indices(&format!("{start}::")) {
                let before = &code[..at];
                if !before.ends_with(|c: char| c.is_alphanumeric() || "_:".contains(c))
                    && !before.ends_with("(in ")
                {
                    read_paths(&mut &code[at..], module.clone(), &mut paths);
                }
            }
        }
        for path in paths {
            let file = (1..=path.len())
                .rev()
                .map(|end| &path[..end])
                .find(|path| modules.contains_key(*path));
            imports.extend(
                file.filter(|file| file != module).map(|file| (module.clone(), file.to_vec())),
            );
        }
    }
    imports
}

#[test]
fn imports_run_one_way_between_the_top_folders() {
    let imports = imports();
    assert!(imports.len() > 500);
    let is_wrong = |(from, to): &&(Module, Module)| {
        !["lib", "main"].contains(&&*from[0]) && !may_import(&from[0], &to[0])
    };
    assert_eq!(
        imports.iter().filter(is_wrong).collect::<Vec<_>>(),
        Vec::<&(Module, Module)>::new()
    );
}

#[test]
fn no_two_files_import_each_other() {
    let imports = imports();
    let is_mutual =
        |(from, to): &&(Module, Module)| from < to && imports.contains(&(to.clone(), from.clone()));
    assert_eq!(
        imports.iter().filter(is_mutual).collect::<Vec<_>>(),
        Vec::<&(Module, Module)>::new()
    );
}

/// The modules whose code has `word`, in any letter case.
fn naming(word: &str) -> Vec<Module> {
    let has_word = |code: &String| {
        code.to_lowercase().split(|c: char| !c.is_alphanumeric()).any(|own| own == word)
    };
    modules().into_iter().filter(|(_, code)| has_word(code)).map(|(module, _)| module).collect()
}

#[test]
fn advice_names_no_server_and_only_the_command_knows_clap() {
    for server in ["redis", "valkey", "memcached", "nginx", "varnish"] {
        let modules = naming(server);
        let is_shared = |module: &Module| {
            module.iter().any(|name| ["advice", "job", "library"].contains(&&**name))
        };
        assert!(!modules.is_empty() && !modules.iter().any(is_shared), "{server}: {modules:?}");
    }
    let modules = naming("clap");
    assert!(!modules.is_empty() && modules.iter().all(|module| module[0] == "cli"), "{modules:?}");
}
