//! Reading a stub file and binding it to the JDK's classes.
#![no_main]

mod jdk;

libfuzzer_sys::fuzz_target!(|text: &str| {
    tainttyper_taint::library::exercise(text, &**jdk::CLASSES);
});
