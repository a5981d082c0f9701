//! `make bench`: times TaintTyper and its peers on real code, in one run, and prints Markdown tables.
//!
//! Arguments: the names of the subjects to run, by default all, and `--no-peers`.

#[cfg(target_os = "linux")]
mod linux {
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
    use linux::{ours, peers, subject, tables};

    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [flag, list] = &arguments[..]
        && flag == ours::PARSE_ONLY
    {
        return ours::parse_only(list.as_ref());
    }
    let with_peers = !arguments.iter().any(|word| word == "--no-peers");
    let chosen: Vec<&str> =
        arguments.iter().map(String::as_str).filter(|&word| word != "--no-peers").collect();
    if let Some(unknown) = chosen.iter().find(|name| !subject::names().any(|known| known == **name))
    {
        anyhow::bail!(
            "no subject `{unknown}`; choose from {}",
            subject::names().collect::<Vec<_>>().join(", ")
        );
    }

    let mut columns = Vec::new();
    for name in subject::names().filter(|name| chosen.is_empty() || chosen.contains(name)) {
        let subject = subject::Subject::prepare(name)?;
        let mut column = tables::Column::new(name);
        if subject.is_library {
            peers::measure(&subject, with_peers, &mut column)?;
        }
        ours::measure(&subject, &mut column)?;
        columns.push(column);
    }
    tables::print(&columns);
    Ok(())
}
