//! What differs between Unix and Windows.

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

#[cfg(unix)]
mod unix {
    use std::fs::{self, DirBuilder, Permissions};
    use std::io;
    use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;
    use std::path::Path;
    use std::process::Command;
    use tokio::signal::unix::{SignalKind, signal};

    fn is_own_folder(metadata: &fs::Metadata) -> bool {
        // SAFETY: `geteuid` has no preconditions.
        metadata.is_dir() && metadata.uid() == unsafe { libc::geteuid() }
    }

    pub fn is_private(folder: &Path) -> bool {
        folder
            .symlink_metadata()
            .is_ok_and(|metadata| is_own_folder(&metadata) && metadata.mode() & 0o077 == 0)
    }

    pub fn make_private(folder: &Path) -> io::Result<()> {
        DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        if !is_own_folder(&folder.symlink_metadata()?) {
            return Err(io::Error::other("it is a link, or belongs to another user"));
        }
        fs::set_permissions(folder, Permissions::from_mode(0o700))?;
        if is_private(folder) {
            Ok(())
        } else {
            Err(io::Error::other("it cannot be closed to other users"))
        }
    }

    /// Makes the child outlive the terminal, and keeps from it the pipes that this process inherited: whoever
    /// reads those would wait for as long as the daemon lives.
    pub fn detach(command: &mut Command) {
        let listed = fs::read_dir("/dev/fd").map(|entries| {
            entries
                .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
                .collect::<Vec<i32>>()
        });
        for descriptor in listed.unwrap_or_else(|_| (0..1024).collect()) {
            if descriptor > libc::STDERR_FILENO {
                // SAFETY: this only sets a flag, and fails harmlessly for a closed descriptor.
                unsafe { libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC) };
            }
        }
        // SAFETY: `setsid` may be called between fork and exec.
        unsafe {
            command.pre_exec(|| {
                if libc::setsid() < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
            })
        };
    }

    pub async fn termination() {
        match signal(SignalKind::terminate()) {
            Ok(mut signals) => drop(signals.recv().await),
            Err(_) => std::future::pending().await,
        }
    }
}

#[cfg(windows)]
mod windows {
    use std::io;
    use std::os::windows::io::AsRawHandle;
    use std::os::windows::process::CommandExt;
    use std::path::Path;
    use std::process::Command;
    use windows_sys::Win32::Foundation::{HANDLE_FLAG_INHERIT, SetHandleInformation};
    use windows_sys::Win32::System::Threading::{CREATE_NEW_PROCESS_GROUP, DETACHED_PROCESS};

    /// The folder inherits the access list of the user's profile, which keeps other users out.
    pub fn is_private(folder: &Path) -> bool {
        folder.is_dir()
    }

    pub fn make_private(folder: &Path) -> io::Result<()> {
        std::fs::create_dir_all(folder)
    }

    /// Makes the child outlive the console, and keeps this process's pipes from it.
    pub fn detach(command: &mut Command) {
        for handle in [
            io::stdin().as_raw_handle(),
            io::stdout().as_raw_handle(),
            io::stderr().as_raw_handle(),
        ] {
            // SAFETY: this only clears a flag, and fails harmlessly for a missing handle.
            unsafe { SetHandleInformation(handle, HANDLE_FLAG_INHERIT, 0) };
        }
        command.creation_flags(DETACHED_PROCESS | CREATE_NEW_PROCESS_GROUP);
    }

    pub async fn termination() {
        match tokio::signal::windows::ctrl_shutdown() {
            Ok(mut signals) => drop(signals.recv().await),
            Err(_) => std::future::pending().await,
        }
    }
}
