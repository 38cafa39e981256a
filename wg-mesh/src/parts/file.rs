//! The file of a mesh in parts, of which each process reads only its own.
//!
//! It has `MAGIC` and the version; each part's `Record`; for each part its offset, its length and its
//! CRC-32; and last the number of parts. Those numbers have 64 bits, the least significant first.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::record::Record;
use crate::MeshError;
use crate::error::counted;
use crate::memory::reserve;

pub const MAGIC: &[u8] = b"wgfem parts\n";
const VERSION: u64 = 1;
const WORD: u64 = size_of::<u64>() as u64;

fn checksum(bytes: &[u8]) -> u64 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().into()
}

pub struct Writer<'a> {
    out: &'a mut dyn Write,
    offset: u64,
    table: Vec<[u64; 3]>,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Write) -> io::Result<Self> {
        out.write_all(&[MAGIC, &VERSION.to_le_bytes()].concat())?;
        Ok(Self { out, offset: MAGIC.len() as u64 + WORD, table: Vec::new() })
    }

    pub fn add(&mut self, record: &Record) -> io::Result<()> {
        let bytes = postcard::to_stdvec(record).map_err(io::Error::other)?;
        self.table.push([self.offset, bytes.len() as u64, checksum(&bytes)]);
        self.offset += bytes.len() as u64;
        self.out.write_all(&bytes)
    }

    pub fn finish(self) -> io::Result<()> {
        let mut words = self.table.iter().flatten().copied().chain([self.table.len() as u64]);
        words.try_for_each(|word| self.out.write_all(&word.to_le_bytes()))
    }
}

/// Whether a file is one of these. A pipe is not looked into, since it can be read only once.
pub fn is_in_parts(path: &Path) -> bool {
    let mut head = [0; MAGIC.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
        && head == MAGIC
}

/// The part of one of `count` processes.
pub fn read(path: &Path, rank: usize, count: usize) -> Result<Record, MeshError> {
    let io = |error| MeshError::Io { path: path.into(), error };
    let refuse = |error: MeshError| Err(error.in_file(Some(path)));
    let damaged =
        || refuse(MeshError::invalid("the file is damaged or cut short; partition the mesh again"));
    let mut file = File::open(path).map_err(io)?;
    let (size, head) = (file.metadata().map_err(io)?.len(), MAGIC.len() as u64);
    if size < head + 2 * WORD {
        return damaged();
    }
    let mut bytes_at = |offset: u64, length: u64| {
        let mut bytes = vec![0; length as usize];
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut bytes)).map_err(io)?;
        Ok::<_, MeshError>(bytes)
    };
    let mut word_at = |offset: u64| {
        bytes_at(offset, WORD).map(|bytes| u64::from_le_bytes(bytes.as_chunks().0[0]))
    };
    let (version, parts) = (word_at(head)?, word_at(size - WORD)?);
    if version != VERSION {
        return refuse(MeshError::unsupported(format!(
            "the parts are in version {version} of their format, and this wgfem reads version {VERSION}"
        )));
    }
    let Some(table) = parts.checked_mul(3 * WORD).and_then(|n| (size - WORD).checked_sub(n)) else {
        return damaged();
    };
    if parts == 0 || word_at(table)? != head + WORD {
        return damaged();
    }
    if parts != count as u64 {
        return refuse(MeshError::invalid(format!(
            "the mesh is in {}, but the number of processes is {count}; run with mpirun -n {parts}, \
             or partition it again",
            counted(parts as usize, "part")
        )));
    }
    let [offset, length, sum] = [0, 1, 2].map(|i| word_at(table + (3 * rank as u64 + i) * WORD));
    let (offset, length, sum) = (offset?, length?, sum?);
    if offset.checked_add(length).is_none_or(|end| end > table) {
        return damaged();
    }
    reserve(length as usize, || "one part".into())?;
    let bytes = bytes_at(offset, length)?;
    if checksum(&bytes) != sum {
        return damaged();
    }
    postcard::from_bytes(&bytes).or_else(|_| damaged())
}
