//! `make bench`: times TaintTyper and its peers on real code, in one run, and prints Markdown tables.
//!
//! Arguments: the names of the subjects to run, by default all, `--no-peers` and `--no-plugins`.
//!
//! A machine's speed drifts, so each round takes every measure, and the ratios hold better than the times.

#[cfg(target_os = "linux")]
mod linux {
    pub mod builds;
    pub mod measure;
    pub mod ours;
    pub mod peers;
    pub mod subject;
    pub mod tables;
}

#[cfg(not(target_os = "linux"))]
fn main() {
    eprintln!("The benchmark reads peak memory and pins cores in ways that only Linux offers.");
}

#[cfg(target_os = "linux")]
fn main() -> anyhow::Result<()> {
    use linux::{builds, ours, peers, subject, tables};
    const ROUNDS: usize = 11;
    /// The slow peers take part in every so many rounds.
    const ROUNDS_PER_ANALYZER: usize = 4;
    const BUILT_SUBJECT: &str = "struts2-core";

    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [flag, list] = &arguments[..]
        && flag == ours::PARSE_ONLY
    {
        return ours::parse_only(list.as_ref());
    }
    let (flags, chosen): (Vec<&str>, Vec<&str>) = arguments
        .iter()
        .map(String::as_str)
        .partition(|word| ["--no-peers", "--no-plugins"].contains(word));
    if let Some(unknown) = chosen.iter().find(|name| !subject::names().any(|known| known == **name))
    {
        anyhow::bail!(
            "no subject `{unknown}`; choose from {}",
            subject::names().collect::<Vec<_>>().join(", ")
        );
    }

    let (mut columns, mut random) = (Vec::new(), fastrand::Rng::with_seed(1));
    for name in subject::names().filter(|name| chosen.is_empty() || chosen.contains(name)) {
        let subject = subject::Subject::prepare(name)?;
        let mut column = tables::Column::new(name);
        for round in 0..ROUNDS {
            if subject.is_library {
                peers::compile(&subject, &mut column)?;
                if round % ROUNDS_PER_ANALYZER == 0 && !flags.contains(&"--no-peers") {
                    peers::analyze(&subject, &mut column)?;
                }
            }
            ours::round(&subject, &mut random, &mut column)?;
        }
        if name == BUILT_SUBJECT && !flags.contains(&"--no-plugins") {
            builds::measure(&subject, &mut column)?;
        }
        columns.push(column);
    }
    tables::print(&columns);
    Ok(())
}
