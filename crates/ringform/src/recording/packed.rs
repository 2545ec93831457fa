//! Lists of rows of numbers as short text: the Base64 VLQ of source maps.
//!
//! A row is a key and some values. Keys rise, and each is written as its step from the last.
//!
//! A number is first doubled, and its sign goes into the lowest bit. It is then written five bits
//! to a digit, lowest bits first. The sixth bit of a digit says that another digit follows.

const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/// How many bits of a number each digit holds.
const DIGIT_BITS: u32 = 5;
/// The bit of a digit which says that the number has more digits.
const MORE: u64 = 1 << DIGIT_BITS;
/// The most digits that a number may have.
const MAX_DIGITS: u32 = 8;

/// A key, and its `N` values.
pub(super) type Row<const N: usize> = (u32, [i64; N]);

pub(super) fn pack<const N: usize>(rows: impl IntoIterator<Item = Row<N>>) -> String {
    let mut text = String::new();
    let mut last_key = 0;
    for (key, values) in rows {
        let key = i64::from(key);
        write_number(&mut text, key - last_key);
        for value in values {
            write_number(&mut text, value);
        }
        last_key = key;
    }
    text
}

/// `None` unless `text` is whole rows whose keys rise and stay below `key_limit`.
pub(super) fn unpack<const N: usize>(text: &str, key_limit: u32) -> Option<Vec<Row<N>>> {
    let mut bytes = text.bytes();
    let mut rows = Vec::new();
    let mut last_key = 0;
    while bytes.len() > 0 {
        let step = read_number(&mut bytes)?;
        let key = u32::try_from(i64::from(last_key) + step).ok()?;
        let rises = rows.is_empty() || key > last_key;
        if !rises || key >= key_limit {
            return None;
        }
        let mut values = [0; N];
        for value in &mut values {
            *value = read_number(&mut bytes)?;
        }
        rows.push((key, values));
        last_key = key;
    }
    Some(rows)
}

#[inline]
fn write_number(text: &mut String, number: i64) {
    let sign_bit = u64::from(number < 0);
    let mut rest = (number.unsigned_abs() << 1) | sign_bit;
    while rest >= MORE {
        let digit = rest % MORE + MORE;
        text.push(DIGITS[digit as usize].into());
        rest /= MORE;
    }
    text.push(DIGITS[rest as usize].into());
}

/// `None` if the number is cut short, is too long, or has a character that is no digit.
fn read_number(bytes: &mut impl Iterator<Item = u8>) -> Option<i64> {
    let mut bits = 0;
    for place in 0..MAX_DIGITS {
        let byte = bytes.next()?;
        let digit = DIGITS.iter().position(|&digit| digit == byte)? as u64;
        bits |= (digit % MORE) << (place * DIGIT_BITS);
        if digit < MORE {
            let is_negative = bits & 1 == 1;
            let size = (bits >> 1) as i64;
            return Some(if is_negative { -size } else { size });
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
