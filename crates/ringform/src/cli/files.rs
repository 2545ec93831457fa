//! Opening a command's output files, all of them before any work and none at the cost of an input.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ringform::Error;
use same_file::Handle;

/// A file, or standard output for `-`, whose errors name it.
pub struct Output {
    name: String,
    file: Option<File>,
}

impl Output {
    /// Turns an error in writing this output into one that names it.
    pub fn failed(&self) -> impl FnOnce(io::Error) -> Error + use<> {
        Error::io(format!("write {}", self.name))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.as_mut().map_or_else(|| io::stdout().write(bytes), |file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or_else(|| io::stdout().flush(), Write::flush)
    }
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Refuses an output that is one of `inputs` or is named twice, by whatever path or link.
pub fn refuse_overlap(inputs: &[PathBuf], outputs: &[&Path]) -> Result<(), Error> {
    let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let input = |path: &PathBuf| if is_standard(path) { Handle::stdin().ok() } else { handle(path) };
    let inputs: Vec<Handle> = inputs.iter().filter_map(input).collect();
    for (place, path) in outputs.iter().enumerate() {
        let this = handle(path).filter(|_| !is_standard(path));
        let is_twin = |other: &&Path| {
            (is_standard(path) && is_standard(other)) || (this.is_some() && handle(other) == this)
        };
        let problem = match &this {
            Some(this) if inputs.contains(this) => "is an input of this command, and would be overwritten",
            _ if outputs[..place].iter().any(is_twin) => "is named for two outputs",
            _ => continue,
        };
        return Err(Error::Refused(format!("{} {problem}\nhelp: choose another name", path.display())));
    }
    Ok(())
}

/// Opens the outputs that were asked for. No file is emptied unless all of them can be written.
pub fn create<const N: usize>(
    inputs: &[PathBuf],
    paths: [Option<&Path>; N],
) -> Result<[Option<Output>; N], Error> {
    let named: Vec<&Path> = paths.iter().flatten().copied().collect();
    let new: Vec<&&Path> =
        named.iter().filter(|path| !is_standard(path) && path.symlink_metadata().is_err()).collect();
    let opened = refuse_overlap(inputs, &named).and_then(|()| {
        let outputs = paths.iter().map(|path| path.map(open).transpose()).collect::<Result<Vec<_>, _>>()?;
        // Only now that they all exist can two spellings of one new file be told apart.
        refuse_overlap(&[], &named).map(|()| outputs)
    });
    let mut outputs = opened.inspect_err(|_| new.iter().for_each(|path| drop(std::fs::remove_file(path))))?;
    for output in outputs.iter().flatten() {
        if let Some(file) =
            output.file.as_ref().filter(|file| file.metadata().is_ok_and(|about| about.is_file()))
        {
            file.set_len(0).map_err(output.failed())?;
        }
    }
    Ok(std::array::from_fn(|place| outputs[place].take()))
}

fn open(path: &Path) -> Result<Output, Error> {
    if is_standard(path) {
        return Ok(Output { name: "to standard output".to_owned(), file: None });
    }
    let name = path.display().to_string();
    let file = OpenOptions::new().write(true).create(true).truncate(false).open(path);
    Ok(Output { file: Some(file.map_err(Error::io(format!("write {name}")))?), name })
}
