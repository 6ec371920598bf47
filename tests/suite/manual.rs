//! The commands in the README and the manual work, and print what they are said to.

use std::path::Path;

use crate::support::Folder;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Runs a page's blocks in order, in a folder with the sample traces. Returns how many commands it ran.
fn follow(page: &Path) -> usize {
    let (folder, text) = (Folder::new(), std::fs::read_to_string(page).unwrap());
    std::fs::create_dir(folder.path("traces")).unwrap();
    for name in ["traces/nginx.log.gz", "traces/web.csv", "traces/zipf-scan.mrt"] {
        std::fs::copy(Path::new(ROOT).join(name), folder.path(name)).unwrap();
    }
    let mut outputs: Vec<String> = Vec::new();
    for (kind, block) in
        text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
    {
        match kind {
            "toml" => folder.write(block.lines().next().unwrap().trim_start_matches("# "), block),
            // A last line of three dots stands for the rest.
            "output" => match block.strip_suffix("...\n") {
                Some(start) => {
                    assert_eq!(outputs.last().and_then(|all| all.get(..start.len())), Some(start))
                }
                None => assert_eq!(outputs.last(), Some(&block.to_owned())),
            },
            "sh" => {
                let commands = block.lines().filter_map(|line| {
                    line.strip_prefix("missratio ").or(line.strip_prefix("cargo run --release -- "))
                });
                outputs.extend(
                    commands.map(|command| folder.ok(command.split(" #").next().unwrap().trim())),
                );
            }
            _ => {}
        }
    }
    for link in text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
        assert!(page.with_file_name(link).exists(), "{link} in {}", page.display());
    }
    outputs.len()
}

#[test]
fn every_command_runs_and_every_link_leads_somewhere() {
    let pages =
        std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages
        .filter(|page| page.extension().unwrap() == "md")
        .chain([Path::new(ROOT).join("README.md")]);
    assert!(pages.map(|page| follow(&page)).sum::<usize>() > 35);
}

#[test]
fn every_policy_format_and_workload_is_described() {
    let pages = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let manual: String =
        pages.map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap()).collect();
    for row in Folder::new().rows("list").iter().filter(|row| row["kind"] != "model") {
        assert!(manual.contains(&format!("`{}`", row["name"].as_str().unwrap())), "{row}");
    }
}
