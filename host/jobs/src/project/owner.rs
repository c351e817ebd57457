//! Whether a project's file is the user's own.
//!
//! Anyone can leave a `phi0.toml` in a shared folder, above the place where another user works.

use std::path::Path;

use super::folder_of;

/// Whether the file, any link to it and its folder all belong to this user or to root.
#[cfg(unix)]
pub(super) fn is_trusted(path: &Path) -> bool {
    is_trusted_by(rustix::process::geteuid().as_raw(), path)
}

#[cfg(unix)]
fn is_trusted_by(user: u32, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    const ROOT: u32 = 0;
    let folder = Path::new(".").join(folder_of(path));
    let all = [path.symlink_metadata(), path.metadata(), folder.metadata()];
    all.into_iter().all(|metadata| metadata.is_ok_and(|it| [user, ROOT].contains(&it.uid())))
}

/// Whether the file is in the current folder, or in the user's profile. The standard library
/// cannot tell a file's owner here.
#[cfg(not(unix))]
pub(super) fn is_trusted(path: &Path) -> bool {
    let profile = std::env::home_dir().and_then(|folder| folder.canonicalize().ok());
    let is_in_profile = |profile| path.canonicalize().is_ok_and(|path| path.starts_with(profile));
    folder_of(path).as_os_str().is_empty() || profile.is_some_and(is_in_profile)
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{MetadataExt, chown};

    use super::*;

    #[test]
    fn only_its_owner_trusts_a_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("phi0.toml");
        std::fs::write(&path, "").unwrap();
        // Everyone trusts root, which can give the file away.
        if rustix::process::geteuid().is_root() {
            chown(&path, Some(1234), None).unwrap();
        }
        let owner = path.metadata().unwrap().uid();
        assert!(is_trusted_by(owner, &path));
        assert!(!is_trusted_by(owner + 1, &path));
    }
}
