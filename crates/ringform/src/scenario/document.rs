//! The scenario as users hold it.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ringform_core::{Algorithm, ChosenAlgorithm, Colour, Implementation, Problem, Setup};

use crate::scenario::error::{Result, ScenarioError};
use crate::scenario::field::Field;
use crate::scenario::read::{Factory, Origin};
use crate::scenario::value::{Item, Value};
use crate::scenario::{Fault, decode, edit, keys, names, read, syntax, write};

/// A ring, a goal, an algorithm and faults: all that a run is a function of.
///
/// Loading checks the syntax and the keys. The values are checked when a run starts, or by
/// [`Scenario::validate`], so that they can be changed one at a time until then.
#[derive(Clone)]
pub struct Scenario {
    pub(super) root: Item,
    origin: Arc<Origin>,
    /// The algorithm from [`Scenario::set_algorithm`]. The `algorithm` key overrides it.
    custom: Option<Arc<Factory>>,
}

impl Scenario {
    /// Reads a file: JSON if its name ends in `.json`, and otherwise TOML.
    pub fn load(path: impl AsRef<Path>) -> Result<Scenario> {
        let path = path.as_ref();
        let text = decode::read_file(path)?;
        Scenario::from_file_text(path, text)
    }

    /// Parses TOML, or JSON if the text starts with `{`. Paths in it are relative to the
    /// working directory.
    pub fn parse(text: &str) -> Result<Scenario> {
        let without_byte_order_mark = text.trim_start_matches('\u{feff}').to_owned();
        Scenario::from_file_text(Path::new("scenario"), without_byte_order_mark)
    }

    /// Parses `text` as the contents of the file at `path`.
    pub(crate) fn from_file_text(path: &Path, text: String) -> Result<Scenario> {
        syntax::check_size(&text, syntax::MAX_VALUES)?;
        Scenario::from_text(path, text, false)
    }

    /// Parses the scenario that a recording holds. Writing a scenario out can add to its values,
    /// so this one may have more of them than a file may.
    pub(crate) fn from_recording(path: &Path, text: String) -> Result<Scenario> {
        syntax::check_size(&text, 2 * syntax::MAX_VALUES)?;
        Scenario::from_text(path, text, true)
    }

    fn from_text(path: &Path, mut text: String, is_recorded: bool) -> Result<Scenario> {
        let name = path.display().to_string();
        let has_json_name = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        let is_json = has_json_name || text.trim_start().starts_with('{');
        let parse = if is_json { syntax::json } else { syntax::toml };

        // Unusual spaces are replaced only if the text does not parse with them. Inside a string
        // that parses they are the user's own, and stay.
        let mut parsed = parse(&text);
        if parsed.is_err()
            && let Some(plain) = syntax::with_plain_spaces(&text)
        {
            text = plain;
            parsed = parse(&text);
        }
        let root = parsed
            .and_then(check_root)
            .map_err(|error| error.within(&name, &text))?;

        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let origin = Origin {
            name,
            text,
            folder,
            is_recorded,
        };
        Ok(Scenario {
            root,
            origin: Arc::new(origin),
            custom: None,
        })
    }

    /// The value of a key, by its dotted path, or `None` if the scenario leaves it out. Text
    /// comes without its quotes, and any other value as in TOML. An unknown key is an error.
    ///
    /// ```
    /// let scenario = ringform::Scenario::parse("algorithm = 'flow'\ngoal.exactly.B = [1, 2]")?;
    /// assert_eq!(scenario.get("algorithm")?.as_deref(), Some("flow"));
    /// assert_eq!(scenario.get("goal.exactly.B")?.as_deref(), Some("[1, 2]"));
    /// assert_eq!(scenario.get("goal.exactly.B.1")?.as_deref(), Some("2"));
    /// assert_eq!(scenario.get("seed")?, None);
    /// assert!(scenario.get("sead").is_err());
    /// # Ok::<(), ringform::ScenarioError>(())
    /// ```
    pub fn get(&self, key: &str) -> Result<Option<String>> {
        let item = edit::get(&self.root, &keys::SCENARIO, key)?;
        Ok(item.map(write::bare))
    }

    /// Sets a key by its dotted path, such as `faults.0.probability`. The value is written as in
    /// TOML, except that words need no quotes.
    pub fn set(&mut self, key: &str, value: impl fmt::Display) -> Result<&mut Scenario> {
        edit::set(&mut self.root, &keys::SCENARIO, key, &value.to_string())?;
        Ok(self)
    }

    /// Leaves a key out, so that it has its default.
    pub(crate) fn unset(&mut self, key: &str) -> Result<()> {
        edit::unset(&mut self.root, &keys::SCENARIO, key)
    }

    /// Its faults, as they are written.
    pub fn faults(&self) -> Vec<Fault> {
        match self.root.get("faults").map(|faults| &faults.value) {
            Some(Value::List(tables)) => tables.iter().cloned().map(Fault::from_table).collect(),
            _ => Vec::new(),
        }
    }

    /// Takes the fault at this place out of the list, if there is one. Places count from 0.
    pub fn remove_fault(&mut self, place: usize) -> Option<Fault> {
        let count = self.faults().len();
        if place >= count {
            return None;
        }
        let tables = self.root.get_or_insert("faults").list_mut();
        let table = tables.remove(place);
        if count == 1 {
            self.root.retain(|key| key != "faults");
        }
        Some(Fault::from_table(table))
    }

    /// Adds a fault at the end of the list.
    pub fn add_fault(&mut self, fault: Fault) -> &mut Scenario {
        let is_new = self.root.get("faults").is_none();
        let faults = self.root.get_or_insert("faults");
        // The key may hold something other than a list. That becomes the list's first item, so
        // that it is reported and not lost.
        if !is_new && !matches!(&faults.value, Value::List(_)) {
            *faults = Value::List(vec![faults.clone()]).into();
        }
        faults.list_mut().push(fault.0);
        self
    }

    /// Uses an algorithm of your own, in place of the `algorithm` key and until that is set
    /// again. `set_up` is called once for each run.
    pub fn set_algorithm<A: Algorithm>(
        &mut self,
        set_up: impl Fn(&Problem) -> A + Send + Sync + 'static,
    ) -> &mut Scenario {
        self.root.retain(|key| key != "algorithm");
        self.custom = Some(Arc::new(move |problem| {
            let rule = Arc::new(set_up(problem));
            let name = rule.name().to_owned();
            let period = rule.period();
            ChosenAlgorithm::custom(name, "your own", period, Implementation::Rule(rule))
        }));
        self
    }

    /// Checks that the scenario can be run.
    pub fn validate(&self) -> Result<()> {
        self.setup()?;
        Ok(())
    }

    /// Checks the scenario, and gives its shape, its colours and its goal.
    pub fn problem(&self) -> Result<Problem> {
        Ok(Problem::clone(&self.setup()?.problem))
    }

    /// Checks the scenario, and gives the colour on each node at the start. A start that is
    /// generated is the one that the seed gives.
    pub fn start(&self) -> Result<Vec<Colour>> {
        Ok(self.setup()?.start.to_vec())
    }

    /// What looks like a mistake in the scenario, though it can be run as it stands.
    pub fn warnings(&self) -> Vec<String> {
        self.setup()
            .map(|setup| setup.likely_mistakes)
            .unwrap_or_default()
    }

    /// The JSON Schema with which editors complete and check scenarios.
    pub fn schema() -> String {
        format!("{:#}", super::schema::schema())
    }

    /// The scenario as TOML, with all changes and no comments.
    pub fn to_toml(&self) -> String {
        write::document(&self.root)
    }

    /// Checks every value, and gives all that a run needs.
    pub(crate) fn setup(&self) -> Result<Setup> {
        let root = Field::root(&self.root);
        read::setup(&root, &self.origin, self.custom.as_deref())
            .map_err(|error| error.within(&self.origin.name, &self.origin.text))
    }

    /// The name of the file that it came from.
    pub(crate) fn name(&self) -> &str {
        &self.origin.name
    }

    /// What its relative paths are relative to.
    pub(crate) fn folder(&self) -> &Path {
        &self.origin.folder
    }

    /// The text that it came from, without any later change.
    pub fn source_text(&self) -> &str {
        &self.origin.text
    }

    /// Whether its algorithm is another program.
    pub(crate) fn names_a_command(&self) -> bool {
        self.root
            .get("algorithm")
            .is_some_and(|algorithm| algorithm.get("command").is_some())
    }

    /// If its algorithm is another program, the folder in which that starts.
    pub fn program_folder(&self) -> Option<&Path> {
        self.names_a_command().then_some(&self.origin.folder)
    }

    /// The files that it depends on: its ring file, and the words of its command that are files
    /// beside it.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files = self.command_files();
        if let Some(ring_file) = self.ring_file() {
            files.push(ring_file);
        }
        files
    }

    /// The words of its command that name files by a path relative to the scenario.
    fn command_files(&self) -> Vec<PathBuf> {
        let algorithm = Field::root(&self.root).get("algorithm");
        let Some(command) = algorithm.and_then(|algorithm| algorithm.get("command")) else {
            return Vec::new();
        };
        command
            .one_or_more()
            .iter()
            .filter_map(|word| word.text().ok())
            .map(|word| PathBuf::from(word.as_ref()))
            .filter(|path| path.is_relative())
            .map(|path| self.origin.folder.join(path))
            .filter(|path| path.is_file())
            .collect()
    }

    /// The ring file that it reads, if any.
    pub(crate) fn ring_file(&self) -> Option<PathBuf> {
        let file = Field::root(&self.root).get("start")?.get("file")?;
        let name = file.text().ok()?;
        Some(self.origin.folder.join(name.as_ref()))
    }

    /// The scenario that gave `setup`, made to depend on no other file and on no default that
    /// could change.
    pub(crate) fn resolved(&self, setup: &Setup) -> Scenario {
        let mut resolved = match self.ring_file() {
            Some(_) => self.with_start(&setup.problem, &setup.start),
            None => self.clone(),
        };
        *resolved.root.get_or_insert("seed") = Item::whole(setup.seed);
        *resolved.root.get_or_insert("max_rounds") = Item::whole(setup.max_rounds.0);
        resolved
    }

    /// The same scenario with this start written out.
    pub(crate) fn with_start(&self, problem: &Problem, start: &[Colour]) -> Scenario {
        let palette = problem.palette();
        let block_size = problem.shape().block_size() as usize;
        let blocks: Vec<String> = start
            .chunks(block_size)
            .map(|block| palette.spell(block))
            .collect();
        let colours: Vec<&str> = palette
            .colours()
            .map(|colour| palette.name(colour))
            .collect();

        let mut scenario = self.clone();
        scenario.root.retain(|key| key != "counts");
        *scenario.root.get_or_insert("start") = Item::text(blocks.join(" "));
        *scenario.root.get_or_insert("colours") = Item::text(colours.join(" "));
        scenario
    }

    /// Whether its goal is written as a list, with an item for each block.
    #[cfg(feature = "cli")]
    pub(crate) fn lists_goal_by_block(&self) -> bool {
        self.root.get("goal").is_some_and(Item::has_list)
    }

    /// The same scenario with no faults.
    pub(crate) fn without_faults(&self) -> Scenario {
        let mut scenario = self.clone();
        scenario.root.retain(|key| key != "faults");
        scenario
    }
}

/// Checks that a parsed file is a table of known keys, and gives them their proper spelling.
fn check_root(mut root: Item) -> Result<Item> {
    if !matches!(root.value, Value::Table(_)) {
        return Err(ScenarioError::new("a scenario in JSON is an object").at(root.span));
    }
    // An error about the scenario as a whole points at no line.
    root.span = None;
    root.retain(|key| key != "$schema");
    names::respell(&mut root, &keys::SCENARIO, "")?;
    Ok(root)
}

/// An empty scenario, to be filled in with [`Scenario::set`].
impl Default for Scenario {
    fn default() -> Scenario {
        Scenario {
            root: Item::table(),
            origin: Arc::default(),
            custom: None,
        }
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scenario").field(&self.to_toml()).finish()
    }
}
