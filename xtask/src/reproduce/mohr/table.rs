//! The tables that set the paper's figures beside ours.

pub(super) fn heading(title: &str) {
    println!("\n{title}\n{:<58}{:>10}{:>10}", "", "paper", "ours");
}

pub(super) fn row(what: &str, paper: &str, ours: impl std::fmt::Display) {
    println!("{what:<58}{paper:>10}{ours:>10.2}");
}

pub(super) fn percent(share: f64) -> f64 {
    100.0 * share
}
