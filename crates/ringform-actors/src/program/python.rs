//! Finding Python on Windows, where it is seldom called `python3`.

use std::path::PathBuf;

/// The program to start for a bare name. A scenario that says `python3` thus runs everywhere.
pub(super) fn program_for(name: &str) -> PathBuf {
    if cfg!(windows)
        && name == "python3"
        && let Some(path) = std::env::var_os("PATH")
    {
        let folders: Vec<PathBuf> = std::env::split_paths(&path).collect();
        if let Some(python) = find_python(&folders) {
            return python;
        }
    }
    name.into()
}

/// The first Python in these folders, so that an active virtual environment wins. Failing that,
/// it is the launcher `py`.
fn find_python(folders: &[PathBuf]) -> Option<PathBuf> {
    find_program(folders, &["python3.exe", "python.exe"])
        .or_else(|| find_program(folders, &["py.exe"]))
}

/// `WindowsApps` is passed over, because its Python may only be an advertisement for the Microsoft
/// Store.
fn find_program(folders: &[PathBuf], names: &[&str]) -> Option<PathBuf> {
    for folder in folders {
        for name in names {
            let program = folder.join(name);
            if program.is_file() && !folder.ends_with("WindowsApps") {
                return Some(program);
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_installed_python_is_preferred_to_the_stores() {
        let root = tempfile::tempdir().unwrap();
        let install = |folder: &str, name: &str| {
            let folder = root.path().join(folder);
            std::fs::create_dir(&folder).unwrap();
            std::fs::write(folder.join(name), "").unwrap();
            folder
        };
        let folders = [
            install("WindowsApps", "python3.exe"),
            install("Windows", "py.exe"),
            install("venv", "python.exe"),
            install("msys64", "python3.exe"),
        ];

        assert_eq!(find_python(&folders[..1]), None);
        assert_eq!(find_python(&folders[..2]), Some(folders[1].join("py.exe")));
        assert_eq!(find_python(&folders), Some(folders[2].join("python.exe")));
    }
}
