//! Where a result goes, and in which format.

use std::path::{PathBuf, absolute};

use crate::Result;
use crate::io::commands::Output;
use crate::io::keys;
use crate::io::output::{check_writable, print, write_atomic};
use crate::io::reader::Reader;
use crate::io::table::Format;

pub(super) struct Destination {
    file: Option<PathBuf>,
    format: Format,
}

impl Destination {
    /// Fails before the run if the result could not be written after it.
    pub(super) fn new(reader: &mut Reader) -> Result<Self> {
        let file = reader.optional::<String>(keys::OUT)?.map(PathBuf::from);
        let format = match file.as_ref().map(|file| file.extension().unwrap_or_default()) {
            // A command that writes no table has formats of its own, and has read the key.
            _ if reader.is_given(keys::FORMAT) && !reader.was_read(keys::FORMAT.name) => reader
                .incidental_choice(
                    keys::FORMAT,
                    &[("table", Format::Table), ("csv", Format::Csv), ("json", Format::Json)],
                )?,
            None => Format::Table,
            Some(extension) if extension.eq_ignore_ascii_case("json") => Format::Json,
            Some(_) => Format::Csv,
        };
        if let Some(file) = &file {
            check_writable(file)?;
            if reader
                .optional::<String>(keys::CHECKPOINT)?
                .is_some_and(|checkpoint| absolute(checkpoint).ok() == absolute(file).ok())
            {
                return Err(reader.refusal(
                    keys::OUT,
                    "the result would overwrite the checkpoint: name two files",
                ));
            }
        }
        Ok(Self { file, format })
    }

    pub(super) fn write(&self, output: &Output) -> Result<()> {
        let text = match output {
            Output::Table(table) => &table.render(self.format),
            Output::Text(text) => text,
        };
        let Some(file) = &self.file else { return print(text) };
        // A run may have taken days: if the file fails, the result goes to standard output.
        write_atomic(file, text.as_bytes()).inspect_err(|_| drop(print(text)))
    }
}
