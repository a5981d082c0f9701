mod class_files;
mod class_paths;
mod edits;
mod jdk;
mod sources;
mod syntax;
