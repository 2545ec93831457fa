//! Opening a command's output files. All are opened before any work is done, and none may
//! overwrite an input.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::Error;
use same_file::Handle;

use crate::cli::console::{self, ignore_closed_pipe};
use crate::cli::phrases::refuse;

/// A file, or standard output for `-`, whose errors name it.
pub struct Output {
    name: String,
    /// `None` for standard output.
    file: Option<File>,
}

impl Output {
    /// Turns an error in writing this output into one that names it.
    pub fn failed(&self) -> impl FnOnce(io::Error) -> Error + use<> {
        Error::io(format!("write {}", self.name))
    }

    /// Writes over the first bytes of a file. Returns whether it could, which it cannot in a pipe
    /// or a device.
    pub fn overwrite_start(&mut self, bytes: &[u8]) -> io::Result<bool> {
        let Some(mut file) = self.regular_file() else {
            return Ok(false);
        };
        file.rewind()?;
        file.write_all(bytes)?;
        file.seek(SeekFrom::End(0))?;
        Ok(true)
    }

    fn regular_file(&self) -> Option<&File> {
        self.file
            .as_ref()
            .filter(|file| file.metadata().is_ok_and(|about| about.is_file()))
    }

    /// Empties a file. A device or a pipe has nothing to empty.
    fn empty(&self) -> Result<(), Error> {
        if let Some(file) = self.regular_file() {
            file.set_len(0).map_err(self.failed())?;
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.file {
            Some(file) => file.write(bytes),
            None => ignore_closed_pipe(io::stdout().write(bytes), bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.file {
            Some(file) => file.flush(),
            None => ignore_closed_pipe(io::stdout().flush(), ()),
        }
    }
}

/// Whether the path is `-`, which stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether the name ends in this extension, in capitals or not.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|end| end.eq_ignore_ascii_case(extension))
}

/// Refuses `-` as the place for `what`.
pub fn refuse_standard(path: &Path, what: &str) -> Result<(), Error> {
    if is_standard(path) {
        let message = format!("{what} cannot go to standard output");
        return Err(refuse(&message, "name a file"));
    }
    Ok(())
}

/// Refuses an output that is one of `inputs` or is named twice, by whatever path or link.
pub fn refuse_overlap(inputs: &[PathBuf], outputs: &[&Path]) -> Result<(), Error> {
    let inputs: Vec<Handle> = inputs
        .iter()
        .filter_map(|path| input_handle(path))
        .collect();
    for (place, path) in outputs.iter().enumerate() {
        let earlier = &outputs[..place];
        if is_standard(path) {
            if earlier.iter().any(|other| is_standard(other)) {
                return Err(named_twice(path));
            }
        } else if let Some(handle) = file_handle(path) {
            if inputs.contains(&handle) {
                let problem = "is an input of this command, and would be overwritten";
                return Err(bad_output(path, problem));
            }
            let is_same_file = |other: &&Path| file_handle(other).as_ref() == Some(&handle);
            if earlier.iter().any(is_same_file) {
                return Err(named_twice(path));
            }
        }
    }
    Ok(())
}

/// The identity of a regular file, which is the same by whatever path or link it is reached.
fn file_handle(path: &Path) -> Option<Handle> {
    if !path.is_file() {
        return None;
    }
    Handle::from_path(path).ok()
}

/// The same for an input. Standard input counts too, since it may be redirected from a file.
fn input_handle(path: &Path) -> Option<Handle> {
    if is_standard(path) {
        Handle::stdin().ok()
    } else {
        file_handle(path)
    }
}

fn named_twice(path: &Path) -> Error {
    bad_output(path, "is named for two outputs")
}

fn bad_output(path: &Path, problem: &str) -> Error {
    let message = format!("{} {problem}", path.display());
    refuse(&message, "choose another name")
}

/// Opens the outputs that were asked for. No file is emptied unless all of them can be written.
pub fn create<const N: usize>(
    inputs: &[PathBuf],
    paths: [Option<&Path>; N],
) -> Result<[Option<Output>; N], Error> {
    let named = paths.iter().flatten().copied();
    let new: Vec<&Path> = named.filter(|path| is_new(path)).collect();
    let outputs = match open_all(inputs, paths) {
        Ok(outputs) => outputs,
        Err(error) => {
            for path in new {
                std::fs::remove_file(path).ok();
            }
            return Err(error);
        }
    };
    for output in outputs.iter().flatten() {
        output.empty()?;
    }
    Ok(outputs)
}

/// Opens the outputs, and makes those that are missing. It empties none.
fn open_all<const N: usize>(
    inputs: &[PathBuf],
    paths: [Option<&Path>; N],
) -> Result<[Option<Output>; N], Error> {
    let named: Vec<&Path> = paths.iter().flatten().copied().collect();
    refuse_overlap(inputs, &named)?;
    let mut outputs = [const { None }; N];
    for (output, path) in outputs.iter_mut().zip(paths) {
        if let Some(path) = path {
            *output = Some(open(path)?);
        }
    }
    // Only now that they all exist can two spellings of one new file be told apart.
    refuse_overlap(&[], &named)?;
    Ok(outputs)
}

/// Whether opening this output would make a file.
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
        .open(path)
        .map_err(Error::io(format!("write {name}")))?;
    Ok(Output {
        name,
        file: Some(file),
    })
}

/// An output that is written all at once when the work is done. It is known to be writable from
/// the start, and until then an older file of that name stays as it is.
pub struct Pending {
    output: Output,
    /// The file, if it was made here and has not been written. It is removed if it never is.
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
        if let Some(path) = &self.new {
            std::fs::remove_file(path).ok();
        }
    }
}

/// If `result` is a failure that voids the algorithm's earlier answers, empties the files that the
/// run wrote, since none of its rounds can be trusted.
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
