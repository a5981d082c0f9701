//! The reader of a JDK's `lib/modules`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    tainttyper_java::classpath::fuzz::image(bytes);
});
