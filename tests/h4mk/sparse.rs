//! A file in memory that stores no long run of zeros, so that it can be gibibytes long.

use std::io::{self, Read, Seek, SeekFrom, Write};

#[derive(Clone, Debug, Default)]
pub struct Sparse {
    /// The offset and bytes of each stretch that is stored.
    pieces: Vec<(u64, Vec<u8>)>,
    pub len: u64,
    position: u64,
    pub reads: u64,
    pub bytes_read: u64,
}

impl Sparse {
    pub fn truncate(&mut self, len: u64) {
        self.pieces.retain(|(start, _)| *start < len);
        if let Some((start, bytes)) = self.pieces.last_mut() {
            bytes.truncate((len - *start) as usize);
        }
        self.len = len;
    }
}

impl tercet::h4mk::media::Truncate for Sparse {
    fn truncate(&mut self, len: u64) -> io::Result<()> {
        Sparse::truncate(self, len);
        Ok(())
    }
}

impl Write for Sparse {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        static ZEROS: [u8; 4096] = [0; 4096];
        let is_hole = bytes.len() >= ZEROS.len()
            && bytes.chunks(ZEROS.len()).all(|part| *part == ZEROS[..part.len()]);
        match self.pieces.last_mut() {
            _ if is_hole => {}
            Some((start, last)) if *start + last.len() as u64 == self.len => last.extend(bytes),
            _ => self.pieces.push((self.len, bytes.to_vec())),
        }
        self.len += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Sparse {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (from, to) = (self.position, self.len.min(self.position + buffer.len() as u64));
        let count = to.saturating_sub(from) as usize;
        buffer[..count].fill(0);
        let first =
            self.pieces.partition_point(|(start, bytes)| start + bytes.len() as u64 <= from);
        for (start, bytes) in self.pieces[first..].iter().take_while(|(start, _)| *start < to) {
            let (low, high) = (from.max(*start), to.min(start + bytes.len() as u64));
            buffer[(low - from) as usize..(high - from) as usize]
                .copy_from_slice(&bytes[(low - start) as usize..(high - start) as usize]);
        }
        self.position += count as u64;
        self.reads += 1;
        self.bytes_read += count as u64;
        Ok(count)
    }
}

impl Seek for Sparse {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::End(delta) => self.len.checked_add_signed(delta).unwrap(),
            SeekFrom::Current(delta) => self.position.checked_add_signed(delta).unwrap(),
        };
        Ok(self.position)
    }
}
