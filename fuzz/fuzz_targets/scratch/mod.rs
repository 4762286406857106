//! A file for the readers that take a path.

use std::path::Path;

/// What `read` makes of a file that holds `content`.
pub fn with_file<T>(content: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let path = std::env::temp_dir().join(format!("expanse-fuzz-{}", std::process::id()));
    std::fs::write(&path, content).unwrap();
    let result = read(&path);
    std::fs::remove_file(&path).unwrap();
    result
}
