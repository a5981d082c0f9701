//! One source file of a workspace, and what is known of it so far.

use crate::analysis::Analysis;
use crate::discovery::Found;
use crate::source::Source;
use crate::store::{self, Store};
use crate::workers::guarded;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use tainttyper_java::classpath::{Stamp, Stamper};
use tainttyper_java::syntax::limits::check_file_size;

pub(crate) struct Unit {
    pub file: Found,
    /// Taken before `source` was read. `None` while it has to be read.
    stamp: Option<Stamp>,
    /// The stamp just taken, for the read to come.
    pending: Option<Stamp>,
    pub source: Option<Arc<Source>>,
    /// Why there is no source, or no analysis: a line and a message.
    pub failure: Option<(u32, String)>,
    /// It was made from the same code as `source` has, but perhaps in another world.
    pub analysis: Option<Arc<Analysis>>,
    /// Whether `analysis` is known to hold in the workspace's world.
    pub is_verified: bool,
    pub analysis_stored: store::Mark,
    /// Whether its package is one of the annotated ones.
    pub is_annotated: bool,
}

/// How far a change of a file reaches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    None,
    /// Only this file is affected.
    Within,
    Declarations,
}

impl Unit {
    pub fn new(file: Found) -> Unit {
        Unit {
            file,
            stamp: None,
            pending: None,
            source: None,
            failure: None,
            analysis: None,
            is_verified: false,
            analysis_stored: store::Mark::default(),
            is_annotated: false,
        }
    }

    pub fn found_again(mut self, file: Found) -> Unit {
        if file.encoding != self.file.encoding {
            self.distrust();
        }
        Unit { file, ..self }
    }

    pub fn distrust(&mut self) {
        self.stamp = None;
    }

    pub fn stat(&mut self, stamper: &mut Stamper) {
        self.pending = stamper.stamp(&self.file.path);
        if !self.stamp.zip(self.pending).is_some_and(|(read, found)| read.vouches_for(&found)) {
            self.distrust();
        }
    }

    pub fn needs_reading(&self) -> bool {
        self.stamp.is_none()
    }

    pub fn size(&self) -> u64 {
        self.pending.map_or(0, |stamp| stamp.size)
    }

    /// Also tells whether the file had to be parsed.
    pub fn read(&mut self, store: Option<&Store>) -> (Change, bool) {
        match guarded(|| self.new_source(store)).unwrap_or_else(|panic| Err((1, panic))) {
            Ok(found) => {
                self.stamp = self.pending;
                found.map_or((Change::None, false), |(source, was_parsed)| {
                    (self.replace(source), was_parsed)
                })
            }
            Err(failure) => {
                let is_new = self.failure.as_ref() != Some(&failure);
                (self.failure, self.analysis, self.is_verified) = (Some(failure), None, false);
                match self.source.take() {
                    Some(_) => (Change::Declarations, false),
                    None => (if is_new { Change::Within } else { Change::None }, false),
                }
            }
        }
    }

    /// `None` if the contents are those of `source`.
    fn new_source(&self, store: Option<&Store>) -> Result<Option<(Source, bool)>, (u32, String)> {
        let Found { path, encoding, .. } = &self.file;
        let bytes =
            read_file(path).map_err(|cause| (1, format!("cannot read this file: {cause}")))?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let key = Source::key(&bytes, &stem, encoding.as_deref());
        if self.source.as_ref().is_some_and(|source| source.key == key) {
            return Ok(None);
        }
        let decoded = tainttyper_java::source::decode(&bytes, encoding.as_deref());
        let text = decoded.map_err(|error| (error.line().unwrap_or(1), error.to_string()))?.text;
        let loaded = match store {
            Some(store) => Source::load(key, text, store),
            None => Err(text),
        };
        Ok(Some(match loaded {
            Ok(source) => (source, false),
            Err(text) => (Source::parse(key, text, &stem), true),
        }))
    }

    fn replace(&mut self, new: Source) -> Change {
        let old = self.source.take().filter(|old| old.decls() == new.decls());
        // Summaries hold no offsets, so they outlive an edit of comments or layout.
        if old.as_ref().is_none_or(|old| old.ir().bodies != new.ir().bodies) {
            (self.analysis, self.is_verified) = (None, false);
        }
        (self.source, self.failure) = (Some(Arc::new(new)), None);
        self.analysis_stored = store::Mark::default();
        if old.is_some() { Change::Within } else { Change::Declarations }
    }

    /// Whether it is not meant to be checked. A file that is too broken to name its package may be in any.
    pub fn is_skipped(&self) -> bool {
        let names_package = |source: &Source| {
            source.outline.errors.is_empty() || !source.outline.package.is_empty()
        };
        self.file.is_context
            || !self.is_annotated && self.source.as_deref().is_some_and(names_package)
    }

    /// The analysis, if it holds.
    pub fn verified(&self) -> Option<(&Arc<Source>, &Arc<Analysis>)> {
        self.source.as_ref().zip(self.analysis.as_ref()).filter(|_| self.is_verified)
    }

    /// An estimate in bytes. Linked classes take about as much as their declarations, which the source counts.
    pub fn memory(&self) -> usize {
        size_of::<Unit>()
            + 2 * self.file.path.as_os_str().len()
            + self.source.as_ref().map_or(0, |source| source.memory())
            + self.analysis.as_ref().map_or(0, |analysis| analysis.memory)
    }
}

/// Refuses what is too large, and a pipe or device, on which a read could wait for ever.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    let metadata = path.metadata().map_err(|error| error.to_string())?;
    if !metadata.is_file() {
        return Err("it is not a regular file".into());
    }
    check_file_size(metadata.len())?;
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    let read = File::open(path).and_then(|file| file.take(u32::MAX.into()).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| error.to_string())
}
