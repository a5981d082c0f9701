//! What a verb runs over.

use crate::source::Source;
use crate::unit::Unit;
use crate::world::Scene;
use tainttyper_taint::summary::FileSummary;

/// The files that have a summary, numbered as the verbs number them.
pub(crate) struct Analyzed<'a> {
    pub files: Vec<(&'a Unit, &'a Source)>,
    /// Parallel to `files`.
    pub summaries: Vec<&'a FileSummary>,
    pub scene: &'a Scene<'a>,
    /// Also those without a summary.
    pub units: &'a [Unit],
}

impl<'a> Analyzed<'a> {
    pub fn new(units: &'a [Unit], scene: &'a Scene<'a>) -> Analyzed<'a> {
        let analyzed = units.iter().filter_map(|unit| {
            let (source, analysis) = unit.verified()?;
            Some(((unit, &**source), &analysis.results.summary))
        });
        let (files, summaries) = analyzed.unzip();
        Analyzed { files, summaries, scene, units }
    }
}
