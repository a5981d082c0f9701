//! The classes of the JDK in `JAVA_HOME`.

use std::sync::{Arc, LazyLock};
use tainttyper_java::classpath::ClassPath;

pub static CLASSES: LazyLock<Arc<ClassPath>> = LazyLock::new(|| {
    let home = std::env::var_os("JAVA_HOME").expect("JAVA_HOME is set");
    let (classes, problems) = ClassPath::open(home.as_ref(), &[]);
    assert_eq!(problems, []);
    Arc::new(classes)
});
