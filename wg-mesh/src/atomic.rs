//! Files that are replaced whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::{fs, thread};

/// The bytes after which a file that is still being written is sent on to the disk.
const SYNC_BYTES: usize = 4 << 20;

/// Writes a file so that a failure leaves an earlier one whole: `write` fills a temporary file
/// beside it, which is then renamed. The writer is buffered.
///
/// A file that is replaced keeps its permissions, and a read-only one is refused. A symbolic link
/// is followed. What is not a regular file, such as `/dev/null` or a pipe, is written directly,
/// and a file that the process holds open, as it does `/dev/stdout`, is added to.
pub fn write_atomically(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut target = path.as_ref().to_path_buf();
    let permissions = match fs::metadata(&target) {
        Ok(old) if !old.is_file() => {
            return fill(fs::OpenOptions::new().write(true).open(target)?, write);
        }
        Ok(old) if let Some(stream) = open_stream(&target, &old)? => return fill(stream, write),
        Ok(old) if old.permissions().readonly() => {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        Ok(old) => Some(old.permissions()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    // A cycle of links has failed above, so this ends.
    while let Ok(link) = fs::read_link(&target) {
        target = target.with_file_name("").join(link);
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let temporary = tempfile::Builder::new()
        .prefix(".wgfem-")
        .make_in(folder.unwrap_or(Path::new(".")), |path| fs::File::create_new(path))?;
    fill_and_sync(temporary.as_file(), write)?;
    if let Some(permissions) = permissions {
        temporary.as_file().set_permissions(permissions)?;
    }
    temporary.persist(target)?;
    Ok(())
}

/// Opens a file that is to grow while others read it. A file is replaced by an empty one, and a
/// stream is added to, as in [`write_atomically`].
#[doc(hidden)]
pub fn open_afresh(path: &Path) -> io::Result<fs::File> {
    match fs::metadata(path) {
        Ok(old) if !old.is_file() => {}
        Ok(old) if let Some(stream) = open_stream(path, &old)? => return Ok(stream),
        _ => write_atomically(path, |_| Ok(()))?,
    }
    fs::OpenOptions::new().append(true).open(path)
}

/// The open file that `path` stands for. Replacing it would lose what others write to it.
#[cfg(unix)]
fn open_stream(path: &Path, file: &fs::Metadata) -> io::Result<Option<fs::File>> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    for stream in [io::stdout().as_fd(), io::stderr().as_fd()] {
        // A duplicate shares the stream's position, which a second opening would not.
        let Ok(stream) = stream.try_clone_to_owned().map(fs::File::from) else { continue };
        if stream.metadata().is_ok_and(|own| (own.dev(), own.ino()) == (file.dev(), file.ino())) {
            io::stdout().flush()?;
            return Ok(Some(stream));
        }
    }
    let Ok(descriptors) = Path::new("/dev/fd").canonicalize() else { return Ok(None) };
    let follow = |link: &std::path::PathBuf| Some(link.with_file_name(fs::read_link(link).ok()?));
    let is_descriptor = std::iter::successors(Some(path.into()), follow)
        .any(|link| link.with_file_name("").canonicalize().is_ok_and(|own| own == descriptors));
    is_descriptor.then(|| fs::OpenOptions::new().append(true).open(path)).transpose()
}

#[cfg(not(unix))]
fn open_stream(_: &Path, _: &fs::Metadata) -> io::Result<Option<fs::File>> {
    Ok(None)
}

fn fill(file: impl Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut writer = BufWriter::with_capacity(1 << 16, file);
    write(&mut writer)?;
    writer.flush()
}

/// Waiting for the disk takes longer than making the bytes, so a second thread waits meanwhile.
fn fill_and_sync(
    file: &fs::File,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    thread::scope(|scope| {
        let (request, requests) = sync_channel(1);
        let sync = move || requests.iter().try_for_each(|()| file.sync_data());
        // If no thread can be had, the last call below does all the waiting.
        let syncing = thread::Builder::new().spawn_scoped(scope, sync);
        fill(Syncing { file, request, unsynced: 0 }, write)?;
        if let Ok(syncing) = syncing {
            syncing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        file.sync_data()
    })
}

/// A file that asks to be synchronised every [`SYNC_BYTES`].
struct Syncing<'a> {
    file: &'a fs::File,
    request: SyncSender<()>,
    unsynced: usize,
}

impl Write for Syncing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.unsynced += written;
        if self.unsynced >= SYNC_BYTES {
            self.unsynced = 0;
            // A request that is still waiting covers these bytes too.
            _ = self.request.try_send(());
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
