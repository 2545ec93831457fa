//! Lists of rows of numbers as short text: the Base64 VLQ of source maps.
//!
//! A row is a key and some values. Keys rise, and each is written as its step from the last.

const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const MORE: u64 = 32;

pub(super) fn pack<const N: usize>(rows: impl IntoIterator<Item = (u32, [i64; N])>) -> String {
    let (mut text, mut last) = (String::new(), 0);
    for (key, values) in rows {
        for number in std::iter::once(i64::from(key) - last).chain(values) {
            let mut rest = number.unsigned_abs() << 1 | u64::from(number < 0);
            while rest >= MORE {
                text.push(DIGITS[(rest % MORE + MORE) as usize].into());
                rest /= MORE;
            }
            text.push(DIGITS[rest as usize].into());
        }
        last = key.into();
    }
    text
}

/// `None` unless `text` is whole rows whose keys rise and stay below `keys`.
pub(super) fn unpack<const N: usize>(text: &str, keys: u32) -> Option<Vec<(u32, [i64; N])>> {
    let mut bytes = text.bytes();
    let mut rows: Vec<(u32, [i64; N])> = Vec::new();
    while bytes.len() > 0 {
        let last = rows.last().map(|row| row.0);
        let key = u32::try_from(i64::from(last.unwrap_or(0)) + number(&mut bytes)?).ok();
        let key = key.filter(|&key| key < keys && last.is_none_or(|last| last < key))?;
        let mut values = [0; N];
        for value in &mut values {
            *value = number(&mut bytes)?;
        }
        rows.push((key, values));
    }
    Some(rows)
}

fn number(bytes: &mut impl Iterator<Item = u8>) -> Option<i64> {
    let mut all = 0;
    for shift in (0..40).step_by(5) {
        let byte = bytes.next()?;
        let digit = DIGITS.iter().position(|&digit| digit == byte)? as u64;
        all |= (digit % MORE) << shift;
        if digit < MORE {
            let size = (all >> 1) as i64;
            return Some(if all & 1 == 1 { -size } else { size });
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back() {
        let rows = vec![
            (0, [0, -1]),
            (16, [123, -4_000_000_000]),
            (70_000, [15, 16]),
        ];
        assert_eq!(unpack(&pack(rows.clone()), 70_001), Some(rows));
        assert_eq!(pack([(16, [-1])]), "gBD");
    }

    #[test]
    fn damage_is_noticed() {
        for text in ["g", "C", "CCAC", "DC", "!!", "ggggggggggA", "8BA"] {
            assert_eq!(unpack::<1>(text, 10), None, "{text}");
        }
    }
}
