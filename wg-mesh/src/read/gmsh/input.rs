//! Numbers that are words in a text file and C types in a binary one.

use crate::Point;
use crate::read::Result;
use crate::read::scanner::Scanner;

#[derive(Clone)]
pub struct Input<'a> {
    pub scanner: Scanner<'a>,
    pub binary: bool,
    big_endian: bool,
    /// The bytes in a `size_t`.
    width: usize,
}

impl<'a> Input<'a> {
    pub fn text(scanner: Scanner<'a>) -> Self {
        Self { scanner, binary: false, big_endian: false, width: 8 }
    }

    /// Reads the integer 1 that shows the byte order.
    pub fn start_binary(&mut self, width: usize) -> Result<()> {
        self.scanner.raw_line();
        (self.binary, self.width) = (true, width);
        self.big_endian = match self.scanner.bytes(4, "the byte order mark")? {
            [1, 0, 0, 0] => false,
            [0, 0, 0, 1] => true,
            _ => {
                return Err(self.scanner.error(
                    "the header says binary, but the binary 1 that must follow it is missing",
                ));
            }
        };
        Ok(())
    }

    #[inline]
    fn bits(&mut self, width: usize, what: &str) -> Result<u64> {
        let bytes = self.scanner.bytes(width, what)?.iter();
        let shift_in = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok(if self.big_endian { bytes.fold(0, shift_in) } else { bytes.rev().fold(0, shift_in) })
    }

    /// An `int`.
    #[inline]
    pub fn int(&mut self, what: &str) -> Result<i64> {
        if self.binary {
            Ok(i64::from(self.bits(4, what)? as i32))
        } else {
            self.scanner.integer(what)
        }
    }

    /// An `int` that is not negative.
    #[inline]
    pub fn natural(&mut self, what: &str) -> Result<usize> {
        let value = self.int(what)?;
        usize::try_from(value)
            .map_err(|_| self.scanner.error(format!("expected {what}, found {value}")))
    }

    /// A `size_t`.
    #[inline]
    pub fn size(&mut self, what: &str) -> Result<usize> {
        if self.binary {
            Ok(self.bits(self.width, what)? as usize)
        } else {
            self.scanner.natural(what)
        }
    }

    /// A `size_t` that counts `things` which follow.
    pub fn count(&mut self, things: &str, limit: usize) -> Result<usize> {
        if !self.binary {
            return self.scanner.count(things, limit);
        }
        let count = self.size("a count")?;
        self.scanner.check_count(count, things, limit)
    }

    /// A count that is text in binary files too.
    pub fn text_count(&mut self, things: &str, limit: usize) -> Result<usize> {
        let count = self.scanner.count(things, limit)?;
        if self.binary {
            self.scanner.raw_line();
        }
        Ok(count)
    }

    /// A `double`.
    #[inline]
    pub fn real(&mut self, what: &str) -> Result<f64> {
        if self.binary {
            self.bits(8, what).map(f64::from_bits)
        } else {
            self.scanner.any_real(what)
        }
    }

    pub fn skip_reals(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.real("a real number").map(drop))
    }

    pub fn point(&mut self) -> Result<Point> {
        let mut coordinate = || self.real("a coordinate").and_then(|x| self.scanner.finite(x));
        Ok([coordinate()?, coordinate()?, coordinate()?])
    }

    /// The line of the record that starts here, or 0 in a binary file.
    pub fn start_record(&mut self) -> usize {
        if self.binary { 0 } else { self.scanner.next_line() }
    }

    pub fn end_record(&mut self, line: usize, what: &str) -> Result<()> {
        if self.binary { Ok(()) } else { self.scanner.end_record(line, what) }
    }
}
