//! Removing the unknowns one by one, after Grassmann, Taksar and Heyman.
//!
//! To remove an unknown, every link to it is replaced by links to where it leads. That makes new
//! links, so the unknown that makes the fewest goes first. Once most of the rest are linked to each
//! other, a plain matrix is faster. Then the values are filled in, in the opposite order.

use std::collections::BTreeSet;

use super::system::{Meter, System, Unsolved, divisor};

/// The rest goes into a matrix when one in so many of its entries would be a link.
const DENSE: usize = 8;
/// A step on lists takes about this many times as long as one of an iteration, and a step on a
/// matrix about as many times less.
const STEP_RATIO: u64 = 4;
/// The most that an unknown and a link take, in lists that have grown to twice their length.
const ROW_BYTES: usize = 200;
const LINK_BYTES: usize = 40;
const ABSENT: u32 = u32::MAX;

/// A term of an equation: the chance of going to the unknown `target`.
#[derive(Clone, Copy)]
struct Link {
    target: u32,
    chance: f64,
}

/// An unknown's equation, as the removal of others has left it.
#[derive(Default)]
struct Row {
    gain: f64,
    exit: f64,
    links: Vec<Link>,
    /// The unknowns that have had a link to this one. Some may have been removed since.
    predecessors: Vec<u32>,
    /// How many of those are left.
    live_predecessors: usize,
    /// How many links its removal would make, as the queue has it.
    fill: usize,
    is_removed: bool,
}

struct Elimination {
    rows: Vec<Row>,
    /// The unknowns that are left, by their `fill`.
    queue: BTreeSet<(usize, u32)>,
    removed: Vec<u32>,
    /// The links among the unknowns that are left, and all that there have been.
    live_links: usize,
    all_links: usize,
    /// For each unknown, its place in the links of the row that is being changed.
    places: Vec<u32>,
}

/// Solves `system`, unless that takes more than so many `steps`, or more than `room` bytes.
pub(super) fn eliminate(
    system: &System,
    steps: u64,
    room: usize,
    meter: &mut Meter<'_>,
) -> Result<Vec<f64>, Unsolved> {
    let last_step = meter.steps.saturating_add(steps);
    let bytes = |links: usize| system.size() * ROW_BYTES + links * LINK_BYTES;
    if bytes(system.links()) > room {
        return Err(Unsolved::OutOfMemory);
    }
    let mut elimination = Elimination::new(system);
    while let Some(&(fill, unknown)) = elimination.queue.first() {
        let size = elimination.queue.len();
        if size * size <= DENSE * elimination.live_links {
            break;
        }
        if bytes(elimination.all_links + fill) > room {
            return Err(Unsolved::OutOfMemory);
        }
        if meter.steps > last_step {
            return Err(Unsolved::TooSlow);
        }
        let steps = elimination.remove(unknown)?;
        meter.add(STEP_RATIO * steps)?;
    }

    let size = elimination.queue.len();
    let matrix_bytes = size * (size + 2) * size_of::<f64>();
    let rest_bytes = System::bytes_for(size, elimination.live_links);
    if bytes(elimination.all_links) + rest_bytes + matrix_bytes > room {
        return Err(Unsolved::OutOfMemory);
    }
    let matrix_steps = (size as u64).pow(3) / 3 / STEP_RATIO;
    if meter.steps + matrix_steps > last_step {
        return Err(Unsolved::TooSlow);
    }
    elimination.finish(meter)
}

impl Elimination {
    fn new(system: &System) -> Elimination {
        let mut rows: Vec<Row> = (0..system.size()).map(|_| Row::default()).collect();
        for (unknown, equation) in system.equations().enumerate() {
            rows[unknown].gain = equation.gain;
            rows[unknown].exit = equation.exit;
            for (target, chance) in equation.links() {
                rows[unknown].links.push(Link {
                    target: target as u32,
                    chance,
                });
                rows[target].predecessors.push(unknown as u32);
                rows[target].live_predecessors += 1;
            }
        }
        let mut elimination = Elimination {
            rows,
            queue: BTreeSet::new(),
            removed: Vec::new(),
            live_links: system.links(),
            all_links: system.links(),
            places: vec![ABSENT; system.size()],
        };
        for unknown in 0..system.size() as u32 {
            elimination.requeue(unknown);
        }
        elimination
    }

    fn requeue(&mut self, unknown: u32) {
        let row = &mut self.rows[unknown as usize];
        self.queue.remove(&(row.fill, unknown));
        row.fill = row.live_predecessors * row.links.len();
        self.queue.insert((row.fill, unknown));
    }

    /// Removes `unknown`, and gives the steps that this took. Its row stays, to give its value
    /// later.
    fn remove(&mut self, unknown: u32) -> Result<u64, Unsolved> {
        let mut row = std::mem::take(&mut self.rows[unknown as usize]);
        self.queue.remove(&(row.fill, unknown));
        let to_others: f64 = row.links.iter().map(|link| link.chance).sum();
        let leaves = divisor(row.exit + to_others)?;
        row.gain /= leaves;
        row.exit /= leaves;
        for link in &mut row.links {
            link.chance /= leaves;
        }

        let mut steps = 0;
        for predecessor in std::mem::take(&mut row.predecessors) {
            if !self.rows[predecessor as usize].is_removed {
                steps += self.rows[predecessor as usize].links.len() + row.links.len();
                self.bypass(predecessor, unknown, &row);
                self.requeue(predecessor);
            }
        }
        for &Link { target, .. } in &row.links {
            self.rows[target as usize].live_predecessors -= 1;
            self.requeue(target);
        }
        self.live_links -= row.links.len();
        self.rows[unknown as usize] = Row {
            is_removed: true,
            ..row
        };
        self.removed.push(unknown);
        Ok(steps as u64)
    }

    /// Replaces the link from `predecessor` to `unknown`, whose row is `through`, by links to where
    /// that leads.
    fn bypass(&mut self, predecessor: u32, unknown: u32, through: &Row) {
        let mut links = std::mem::take(&mut self.rows[predecessor as usize].links);
        let place = links
            .iter()
            .position(|link| link.target == unknown)
            .expect("a predecessor has a link");
        let share = links.swap_remove(place).chance;
        self.live_links -= 1;
        for (place, &Link { target, .. }) in links.iter().enumerate() {
            self.places[target as usize] = place as u32;
        }
        for &Link { target, chance } in &through.links {
            let place = self.places[target as usize];
            if place != ABSENT {
                links[place as usize].chance += share * chance;
            } else if target != predecessor {
                // A link back to the predecessor is left out, and divided out when the predecessor
                // is removed.
                links.push(Link {
                    target,
                    chance: share * chance,
                });
                self.rows[target as usize].predecessors.push(predecessor);
                self.rows[target as usize].live_predecessors += 1;
                self.live_links += 1;
                self.all_links += 1;
            }
        }
        for &Link { target, .. } in &links {
            self.places[target as usize] = ABSENT;
        }
        let row = &mut self.rows[predecessor as usize];
        row.gain += share * through.gain;
        row.exit += share * through.exit;
        row.links = links;
    }

    /// Solves for the unknowns that are left, and then for those that were removed.
    fn finish(mut self, meter: &mut Meter<'_>) -> Result<Vec<f64>, Unsolved> {
        let left: Vec<usize> = self
            .queue
            .iter()
            .map(|&(_, unknown)| unknown as usize)
            .collect();
        for (place, &unknown) in left.iter().enumerate() {
            self.places[unknown] = place as u32;
        }
        let mut rest = System::default();
        rest.reset(left.len(), self.live_links, usize::MAX)?;
        for &unknown in &left {
            let row = &self.rows[unknown];
            for &Link { target, chance } in &row.links {
                rest.add_link(self.places[target as usize], chance);
            }
            rest.end_equation(row.gain, row.exit)?;
        }

        let mut values = vec![0.0; self.rows.len()];
        for (&unknown, value) in left.iter().zip(eliminate_densely(&rest, meter)?) {
            values[unknown] = value;
        }
        for &unknown in self.removed.iter().rev() {
            let row = &self.rows[unknown as usize];
            let later: f64 = row
                .links
                .iter()
                .map(|&Link { target, chance }| chance * values[target as usize])
                .sum();
            values[unknown as usize] = row.gain + later;
        }
        Ok(values)
    }
}

/// The same method on a matrix, from the last unknown to the first.
pub(super) fn eliminate_densely(
    system: &System,
    meter: &mut Meter<'_>,
) -> Result<Vec<f64>, Unsolved> {
    // The columns of a row. From `LINKS` on, there is one for each unknown.
    const GAIN: usize = 0;
    const EXIT: usize = 1;
    const LINKS: usize = 2;

    let width = LINKS + system.size();
    let mut matrix = vec![0.0; system.size() * width];
    for (row, equation) in matrix.chunks_mut(width).zip(system.equations()) {
        row[GAIN] = equation.gain;
        row[EXIT] = equation.exit;
        for (target, chance) in equation.links() {
            row[LINKS + target] = chance;
        }
    }
    for last in (0..system.size()).rev() {
        meter.add((last as u64).pow(2) / STEP_RATIO)?;
        let (earlier_rows, own) = matrix.split_at_mut(last * width);
        let own = &mut own[..LINKS + last];
        let leaves = divisor(own[EXIT..].iter().sum())?;
        for entry in own.iter_mut() {
            *entry /= leaves;
        }
        for row in earlier_rows.chunks_mut(width) {
            let share = row[LINKS + last];
            if share > 0.0 {
                for (entry, own) in row.iter_mut().zip(&*own) {
                    *entry += share * own;
                }
            }
        }
    }
    let mut values = Vec::with_capacity(system.size());
    for row in matrix.chunks(width) {
        let earlier: f64 = row[LINKS..]
            .iter()
            .zip(&values)
            .map(|(chance, value)| chance * value)
            .sum();
        values.push(row[GAIN] + earlier);
    }
    Ok(values)
}
