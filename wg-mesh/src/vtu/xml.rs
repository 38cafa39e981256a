//! Data arrays in base64.

use std::io::{self, Write};
use std::marker::PhantomData;

use base64::Engine;
use base64::engine::general_purpose::PAD;

/// The bytes that are encoded and written at a time. They stay in the cache, and as a multiple of 3
/// and of 8 they end between numbers and need no padding.
const BLOCK: usize = 3 << 16;

/// A number type of VTK.
pub trait Number: Copy {
    const NAME: &str;
    fn bytes(self) -> impl AsRef<[u8]>;
}

macro_rules! number {
    ($type:ty, $name:literal) => {
        impl Number for $type {
            const NAME: &str = $name;
            #[inline]
            fn bytes(self) -> impl AsRef<[u8]> {
                self.to_le_bytes()
            }
        }
    };
}

number!(u8, "UInt8");
number!(i64, "Int64");
number!(f64, "Float64");

/// An array that is being written.
pub struct Array<'a, T> {
    out: &'a mut dyn Write,
    bytes: Vec<u8>,
    text: Vec<u8>,
    number: PhantomData<T>,
}

impl<'a, T: Number> Array<'a, T> {
    /// Starts an array of `tuples` times `components` values.
    pub fn open(
        out: &'a mut dyn Write,
        name: &str,
        (tuples, components): (usize, usize),
    ) -> io::Result<Self> {
        let (kind, name) = (T::NAME, escape(name));
        write!(out, r#"<DataArray type="{kind}" Name="{name}" NumberOfTuples="{tuples}""#)?;
        // Without the attribute meshio gives a scalar array one index, as its users expect.
        if components > 1 {
            write!(out, r#" NumberOfComponents="{components}""#)?;
        }
        writeln!(out, r#" format="binary">"#)?;
        let size = (tuples * components * size_of::<T>()) as u64;
        Ok(Self { out, bytes: size.to_le_bytes().into(), text: Vec::new(), number: PhantomData })
    }

    #[inline]
    pub fn extend(&mut self, values: impl IntoIterator<Item = T>) -> io::Result<()> {
        for value in values {
            self.bytes.extend_from_slice(value.bytes().as_ref());
            if self.bytes.len() == BLOCK {
                self.write_block()?;
            }
        }
        Ok(())
    }

    pub fn close(mut self) -> io::Result<()> {
        self.write_block()?;
        writeln!(self.out, "\n</DataArray>")
    }

    fn write_block(&mut self) -> io::Result<()> {
        self.text.resize(4 * self.bytes.len().div_ceil(3), 0);
        engine().encode_slice(&self.bytes, &mut self.text).map_err(io::Error::other)?;
        self.bytes.clear();
        self.out.write_all(&self.text)
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn engine() -> impl Engine {
    base64::engine::Simd::standard(PAD)
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn engine() -> impl Engine {
    base64::engine::GeneralPurpose::new(&base64::alphabet::STANDARD, PAD)
}

/// Writes a whole array of `tuples` times `components` values.
pub fn array<T: Number>(
    out: &mut dyn Write,
    name: &str,
    shape: (usize, usize),
    values: impl IntoIterator<Item = T>,
) -> io::Result<()> {
    let mut array = Array::open(out, name, shape)?;
    array.extend(values)?;
    array.close()
}

/// Text for an attribute. Characters that XML cannot hold become U+FFFD.
pub fn escape(text: &str) -> String {
    let escaped = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(c)),
        '\0'..='\x1F' | '\u{FFFE}' | '\u{FFFF}' => char::REPLACEMENT_CHARACTER.into(),
        _ => c.into(),
    };
    text.chars().map(escaped).collect()
}
