//! The class-file reader.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    tainttyper_java::classpath::fuzz::class_file(bytes);
});
