//! Reads the user's stub files. They are few, so each request reads them again.

use crate::paths::relative;
use crate::unit::read_file;
use crate::{Failure, Request};
use std::path::{Path, PathBuf};
use tainttyper_taint::library::StubFile;

/// In the order of the request, and by name within a folder. A stub that cannot be read may hold a sink, so
/// there is no going on without it.
pub(crate) fn read(request: &Request) -> Result<Vec<StubFile>, Failure> {
    let mut stubs = Vec::new();
    for given in &request.settings.stubs {
        let refuse = |path: &Path, cause: String| {
            Failure::Refused(format!(
                "cannot read the stubs in {}: {cause}",
                relative(path, &request.base)
            ))
        };
        for path in files(given).map_err(|cause| refuse(given, cause))? {
            let bytes = read_file(&path).map_err(|cause| refuse(&path, cause))?;
            let decoded = tainttyper_java::source::decode(&bytes, None);
            let text = decoded.map_err(|error| refuse(&path, error.to_string()))?.text;
            stubs.push(StubFile { path: relative(&path, &request.base), text });
        }
    }
    Ok(stubs)
}

fn files(path: &Path) -> Result<Vec<PathBuf>, String> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut walk = ignore::WalkBuilder::new(path);
    walk.standard_filters(false).hidden(true).follow_links(true).sort_by_file_name(Ord::cmp);
    let mut files = Vec::new();
    for entry in walk.build() {
        let path = entry.map_err(|error| error.to_string())?.into_path();
        if path.extension().is_some_and(|extension| extension == "astub") {
            files.push(path);
        }
    }
    if files.is_empty() { Err("the folder has no .astub file".into()) } else { Ok(files) }
}
