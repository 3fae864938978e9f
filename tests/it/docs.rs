//! The docs keep up with the product.

use std::fs;
use std::path::{Path, PathBuf};

use crate::common::run;

/// Each page with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs
        .filter(|path| path.is_file())
        .chain(["README.md", "vectors/README.md"].map(|name| root.join(name)));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn the_command_reference_has_every_flag_of_the_simulations() {
    let reference = include_str!("../../docs/commands.md");
    for command in ["slot", "frame", "code simulate"] {
        let help = run(&format!("{command} --help"));
        let flags: Vec<&str> = help
            .lines()
            .filter_map(|line| line.strip_prefix("      --")?.split(' ').next())
            .collect();
        assert!(flags.len() > 20);
        for flag in flags {
            assert!(reference.contains(&format!("`--{flag}`")), "--{flag} of {command}");
        }
    }
}

#[test]
fn links_lead_to_pages_and_headings() {
    let anchor = |heading: &str| -> String {
        let kept = heading.trim().chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    for (path, text) in pages() {
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            if !heading.is_empty() {
                let page = fs::read_to_string(target).unwrap();
                let mut headings = page
                    .lines()
                    .filter(|line| line.starts_with('#'))
                    .map(|line| anchor(line.trim_start_matches('#')));
                assert!(headings.any(|found| found == heading), "{}: {link}", path.display());
            }
        }
    }
}
