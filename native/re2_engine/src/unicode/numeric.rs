//! Perl's spellings of a numeric value, as in `\p{nv=1/2}`.

/// The spelling that the property's names have: an integer, a fraction in its lowest terms, or four
/// significant digits, which is as closely as Perl compares. A minus sign is `m`.
pub fn numeric_key(value: &[u8]) -> Option<String> {
    let value = std::str::from_utf8(value.trim_ascii()).ok()?.replace('_', "");
    let key = if let Some((above, below)) = value.split_once('/') {
        let (above, below) =
            (above.parse::<i32>().ok()?, below.parse::<u32>().ok().filter(|&below| below > 0)?);
        let common = greatest_common_divisor(above.unsigned_abs(), below);
        format!("{}/{}", i64::from(above) / i64::from(common), below / common)
    } else {
        match value.parse::<f64>().ok()? {
            number if number.is_nan() => "nan".into(),
            // Adding zero drops the sign of a negative zero.
            number if number.fract() == 0.0 => format!("{:.0}", number + 0.0),
            number => format!("{number:.3e}"),
        }
    };
    Some(key.replace('-', "m"))
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    match b {
        0 => a,
        _ => greatest_common_divisor(b, a % b),
    }
}
