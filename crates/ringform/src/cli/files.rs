//! Opening a command's output files, all of them before any work and none at the cost of an input.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::Error;
use same_file::Handle;

use crate::cli::console::{self, unless_unread};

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

    /// Writes over the first bytes of a file. Returns whether it is one that can be gone back in.
    pub fn overwrite_start(&mut self, bytes: &[u8]) -> io::Result<bool> {
        let Some(mut file) = self.regular_file() else {
            return Ok(false);
        };
        file.rewind()?;
        file.write_all(bytes)?;
        file.seek(SeekFrom::End(0)).map(|_| true)
    }

    fn regular_file(&self) -> Option<&File> {
        self.file
            .as_ref()
            .filter(|file| file.metadata().is_ok_and(|about| about.is_file()))
    }

    /// A device or a pipe has nothing to empty.
    fn empty(&self) -> Result<(), Error> {
        self.regular_file()
            .map_or(Ok(()), |file| file.set_len(0))
            .map_err(self.failed())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.as_mut().map_or_else(
            || unless_unread(io::stdout().write(bytes), bytes.len()),
            |file| file.write(bytes),
        )
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file
            .as_mut()
            .map_or_else(|| unless_unread(io::stdout().flush(), ()), Write::flush)
    }
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn refuse_standard(path: &Path, what: &str) -> Result<(), Error> {
    if is_standard(path) {
        Err(Error::Refused(format!(
            "{what} cannot go to standard output\nhelp: name a file"
        )))
    } else {
        Ok(())
    }
}

/// Refuses an output that is one of `inputs` or is named twice, by whatever path or link.
pub fn refuse_overlap(inputs: &[PathBuf], outputs: &[&Path]) -> Result<(), Error> {
    let handle = |path: &Path| {
        path.is_file()
            .then(|| Handle::from_path(path).ok())
            .flatten()
    };
    let input = |path: &PathBuf| {
        if is_standard(path) {
            Handle::stdin().ok()
        } else {
            handle(path)
        }
    };
    let inputs: Vec<Handle> = inputs.iter().filter_map(input).collect();
    for (place, path) in outputs.iter().enumerate() {
        let this = handle(path).filter(|_| !is_standard(path));
        let is_twin = |other: &&Path| {
            (is_standard(path) && is_standard(other)) || (this.is_some() && handle(other) == this)
        };
        let problem = match &this {
            Some(this) if inputs.contains(this) => {
                "is an input of this command, and would be overwritten"
            }
            _ if outputs[..place].iter().any(is_twin) => "is named for two outputs",
            _ => continue,
        };
        return Err(Error::Refused(format!(
            "{} {problem}\nhelp: choose another name",
            path.display()
        )));
    }
    Ok(())
}

/// Opens the outputs that were asked for. No file is emptied unless all of them can be written.
pub fn create<const N: usize>(
    inputs: &[PathBuf],
    paths: [Option<&Path>; N],
) -> Result<[Option<Output>; N], Error> {
    let named: Vec<&Path> = paths.iter().flatten().copied().collect();
    let new: Vec<&&Path> = named.iter().filter(|path| is_new(path)).collect();
    let opened = refuse_overlap(inputs, &named).and_then(|()| {
        let outputs = paths
            .iter()
            .map(|path| path.map(open).transpose())
            .collect::<Result<Vec<_>, _>>()?;
        // Only now that they all exist can two spellings of one new file be told apart.
        refuse_overlap(&[], &named).map(|()| outputs)
    });
    let mut outputs =
        opened.inspect_err(|_| new.iter().for_each(|path| drop(std::fs::remove_file(path))))?;
    outputs.iter().flatten().try_for_each(Output::empty)?;
    Ok(std::array::from_fn(|place| outputs[place].take()))
}

fn is_new(path: &Path) -> bool {
    !is_standard(path) && path.symlink_metadata().is_err()
}

fn open(path: &Path) -> Result<Output, Error> {
    if is_standard(path) {
        return Ok(Output {
            name: "to standard output".to_owned(),
            file: None,
        });
    }
    let name = path.display().to_string();
    let file = OpenOptions::new()
        .write(true)
        .create(true)
        .truncate(false)
        .open(path);
    Ok(Output {
        file: Some(file.map_err(Error::io(format!("write {name}")))?),
        name,
    })
}

/// An output that is written all at once when the work is done. It is known to be writable from
/// the start, and until then an older file of that name stays as it is.
pub struct Pending {
    output: Output,
    /// The file, if it was made here and is still empty.
    new: Option<PathBuf>,
}

impl Pending {
    pub fn new(inputs: &[PathBuf], path: &Path) -> Result<Pending, Error> {
        refuse_overlap(inputs, &[path])?;
        let new = is_new(path).then(|| path.to_owned());
        Ok(Pending {
            output: open(path)?,
            new,
        })
    }

    pub fn write(self, bytes: &[u8]) -> Result<(), Error> {
        self.write_with(|output| output.write_all(bytes).map_err(output.failed()))
    }

    pub fn write_with(
        mut self,
        write: impl FnOnce(&mut Output) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.output.empty()?;
        write(&mut self.output)?;
        self.new = None;
        Ok(())
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        self.new
            .iter()
            .for_each(|path| drop(std::fs::remove_file(path)));
    }
}

/// If `result` says that the run's algorithm has been found out, empties the files that the run
/// wrote, since none of its rounds can be trusted.
pub fn empty_if_void<'a, T>(result: &Result<T, Error>, paths: impl IntoIterator<Item = &'a Path>) {
    let Err(Error::Algorithm(failure)) = result else {
        return;
    };
    if !failure.voids_earlier_answers {
        return;
    }
    for path in paths {
        if is_standard(path) || !path.is_file() {
            continue;
        }
        let name = path.display();
        match File::create(path) {
            Ok(_) => console::note(format_args!(
                "{name} has been emptied, since this run cannot be trusted"
            )),
            Err(error) => console::warn(format_args!(
                "{name} cannot be trusted, and could not be emptied: {error}"
            )),
        }
    }
}
