//! The values of an axis, as `--vary` takes them: `a,b,c`, `1..8`, `0..0.5:0.1`, `4..256:x2`.

use super::CELLS;
use crate::scenario::split_list;
use crate::{Error, ErrorKind};

/// The values in `text`, with its ranges written out. A range includes both its ends.
pub fn axis_values(text: &str) -> Result<Vec<String>, Error> {
    let mut values = Vec::new();
    for item in split_list(text) {
        match range(item) {
            Some(Ok(range)) => values.extend(range),
            Some(Err(why)) => {
                let help = "write 1..8, 0..0.5:0.1, 0ms..200ms:50ms or 4..256:x2";
                return Err(ErrorKind::InvalidArgument
                    .error(format!("the range `{item}` {why}\nhelp: {help}")));
            }
            None => values.push(item.to_owned()),
        }
        if values.len() as u64 > CELLS {
            return Err(ErrorKind::OverLimit
                .error(format!("an axis has more values than the limit of {CELLS}")));
        }
    }
    Ok(values)
}

/// A decimal number and its unit. Steps are taken in whole units of the last digit, so that
/// 0.1 and 0.2 make exactly 0.3.
struct Decimal<'a> {
    digits: i128,
    places: u32,
    unit: &'a str,
}

impl Decimal<'_> {
    fn read(text: &str) -> Option<Decimal<'_>> {
        let text = text.trim();
        let (number, unit) = text.split_at(
            text.trim_end_matches(|c: char| c.is_alphabetic() || c == '%')
                .len(),
        );
        let (number, power) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
        let (whole, part) = number.trim().split_once('.').unwrap_or((number.trim(), ""));
        let is_plain =
            whole.len() <= 21 && part.len() <= 12 && part.bytes().all(|byte| byte.is_ascii_digit());
        let digits: i128 = format!("{whole}{part}").parse().ok().filter(|_| is_plain)?;
        let places = part.len() as i32 - i32::from(power.trim().parse::<i8>().ok()?);
        let digits = digits.checked_mul(10i128.checked_pow(places.min(0).unsigned_abs())?)?;
        (places <= 12 && whole.len() as i32 - places.min(0) <= 21).then_some(Decimal {
            digits,
            places: places.max(0) as u32,
            unit,
        })
    }

    fn scaled(&self, places: u32) -> i128 {
        self.digits * 10i128.pow(places - self.places)
    }
}

/// `None` if `item` is not meant as a range.
fn range(item: &str) -> Option<Result<Vec<String>, &'static str>> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let dashed = || {
        item.split_once('-')
            .filter(|(first, last)| is_digits(first) && is_digits(last))
    };
    let (first, rest) = item
        .split_once("..=")
        .or_else(|| item.split_once(".."))
        .or_else(dashed)?;
    let first = Decimal::read(first)?;
    let (last, step) = rest
        .split_once(':')
        .map_or((rest, None), |(last, step)| (last, Some(step.trim())));
    Some(
        Decimal::read(last)
            .ok_or("has no end")
            .and_then(|last| steps(&first, &last, step)),
    )
}

fn steps(
    first: &Decimal<'_>,
    last: &Decimal<'_>,
    step: Option<&str>,
) -> Result<Vec<String>, &'static str> {
    let factor = step.and_then(|step| step.strip_prefix(['x', '*']));
    let step = match factor.or(step) {
        Some(step) => Decimal::read(step).ok_or("has a step that is no number")?,
        None if first.places + last.places > 0 || !last.unit.is_empty() => {
            return Err("needs a step");
        }
        None => Decimal {
            digits: 1,
            places: 0,
            unit: "",
        },
    };
    if factor.is_some() && step.places > 0 {
        return Err("has a factor that is no whole number");
    }
    if (first.unit != last.unit && first.digits != 0)
        || (factor.is_none() && step.unit != last.unit)
    {
        return Err("mixes units");
    }
    let places = first.places.max(last.places).max(step.places);
    let (start, end) = (first.scaled(places), last.scaled(places));
    let next = |value: &i128| {
        if factor.is_some() {
            value.checked_mul(step.digits)
        } else {
            value.checked_add(step.scaled(places))
        }
    };
    if start > end || next(&start).is_none_or(|next| next <= start) {
        return Err("does not rise to its end");
    }
    let spell = |value: i128| {
        let (size, one) = (value.unsigned_abs(), 10u128.pow(places));
        let number = format!(
            "{}.{:0width$}",
            size / one,
            size % one,
            width = places as usize
        );
        format!(
            "{}{}{}",
            if value < 0 { "-" } else { "" },
            number.trim_end_matches('0').trim_end_matches('.'),
            last.unit
        )
    };
    Ok(std::iter::successors(Some(start), next)
        .take_while(|&value| value <= end)
        .take(CELLS as usize + 1)
        .map(spell)
        .collect())
}

/// A varied key in words. `faults` gives the kinds that are known, each as `1:crash`.
pub(super) fn in_words(key: &str, faults: &std::collections::BTreeSet<String>) -> String {
    let plain = |key: &str| key.replace(['_', '.'], " ");
    let Some(rest) = key.strip_prefix("faults.") else {
        return match key.split_once('.') {
            Some(("goal", "pattern")) => "pattern".to_owned(),
            Some(("goal", needs)) => format!("goal: {}", plain(needs)),
            Some(("timing", "late")) => "late intents".to_owned(),
            Some(("timing", "round")) => "length of a round".to_owned(),
            Some(("timing", key)) => plain(key),
            Some(("start", "generate")) => "start".to_owned(),
            _ if key == "blocks" => "number of blocks".to_owned(),
            _ if key == "max_swaps" => "most swaps in a window".to_owned(),
            _ if key == "max_rounds" => "round limit".to_owned(),
            _ => plain(key),
        };
    };
    let (place, key) = rest.split_once('.').unwrap_or((rest, "kind"));
    let kinds: Vec<&str> = faults
        .iter()
        .filter_map(|it| it.strip_prefix(place)?.strip_prefix(':'))
        .collect();
    let is_alone = |kind: &str| {
        faults
            .iter()
            .filter(|it| it.split(':').nth(1) == Some(kind))
            .count()
            == 1
    };
    let fault = match kinds[..] {
        [kind] if is_alone(kind) => kind.to_owned(),
        [kind] => format!("{kind} (fault {place})"),
        _ => format!("fault {place}"),
    };
    match key {
        "kind" => "fault".to_owned(),
        "by" => format!("length of {fault}"),
        "by.exponential" => format!("mean length of {fault}"),
        "by.uniform" => format!("range of {fault}"),
        "by.uniform.0" => format!("least length of {fault}"),
        "by.uniform.1" => format!("greatest length of {fault}"),
        "fraction" => format!("share of agents exposed to {fault}"),
        "recover_after" => format!("rounds to recover from {fault}"),
        "from_round" => format!("first round of {fault}"),
        "to_round" => format!("last round of {fault}"),
        "every" => format!("period of {fault}"),
        "agents" | "nodes" | "blocks" | "colours" => format!("{key} exposed to {fault}"),
        key => format!("{} of {fault}", plain(key)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_are_written_out() {
        for (text, expected) in [
            ("a, b", "a b"),
            ("8..11,20", "8 9 10 11 20"),
            ("2-4", "2 3 4"),
            ("-1..=1", "-1 0 1"),
            ("0..0.35:0.1", "0 0.1 0.2 0.3"),
            ("0..100ms:50ms", "0ms 50ms 100ms"),
            ("5%..15%:5%", "5% 10% 15%"),
            ("4..40:x2", "4 8 16 32"),
            ("1e-3..1e-1:x10", "0.001 0.01 0.1"),
            ("1E2..3e2:1e2", "100 200 300"),
            (".05...15:.05", "0.05 0.1 0.15"),
            (
                "[1,2],{a=1,b=2},two-colour,../ring",
                "[1,2] {a=1,b=2} two-colour ../ring",
            ),
        ] {
            assert_eq!(axis_values(text).unwrap().join(" "), expected);
        }
    }

    #[test]
    fn bad_ranges_are_refused() {
        for text in [
            "5..1",
            "0..1:0",
            "0..1:-1",
            "0.1..0.5",
            "1s..900ms:1s",
            "0..8:x2",
            "1..",
            "1..999999999999999",
        ] {
            assert!(axis_values(text).is_err(), "{text}");
        }
    }
}
