//! `expanse profile`: run a program, and say where its steps went.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::ensure;
use expanse_inspect::Profile as Counts;

use crate::exit::{Status, UsageError, all_of};
use crate::flags::ProgramFlags;
use crate::flags::values::number;
use crate::output::{Destinations, SHORT_PATIENCE, Stream, print, print_aside};
use crate::running::RunFlags;

/// Run a program, and say where its steps go
#[derive(clap::Args)]
#[command(
    after_help = "Without --table, --json, --folded or --html, the tables go to standard error.
`-` as a FILE is standard output, and the guest's output then goes to standard error.

Examples:
  expanse profile program.exn < input.txt
  expanse profile --max-steps 1e9 --html profile.html image.dec
  expanse profile --folded - program.exn | flamegraph.pl > program.svg"
)]
pub(super) struct Profile {
    /// Write the tables
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// Write every count as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write folded stacks, for flame-graph tools
    #[arg(long, value_name = "FILE")]
    folded: Option<PathBuf>,
    /// Write one page with a heat map of memory and the annotated source
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// The most rows in a table
    #[arg(long, value_name = "N", default_value_t = 10, allow_negative_numbers = true, value_parser = number::<usize>)]
    top: usize,
    #[command(flatten)]
    run_flags: RunFlags,
    #[command(flatten)]
    program: ProgramFlags,
}

type View<'a> = &'a dyn Fn(&Counts, &mut dyn Write) -> io::Result<()>;

impl Profile {
    pub(super) fn run(self) -> anyhow::Result<Status> {
        let title = self.program.files[0].display().to_string();
        let views: [(_, View); 4] = [
            (&self.table, &|counts, out| counts.write_tables(self.top, out)),
            (&self.json, &|counts, out| counts.write_json(out)),
            (&self.folded, &|counts, out| counts.write_folded(out)),
            (&self.html, &|counts, out| counts.write_html(&title, self.top, out)),
        ];
        let wanted = || views.iter().filter_map(|(path, view)| Some((path.as_deref()?, view)));
        let printed = wanted().filter(|(path, _)| *path == "-").count();
        ensure!(printed < 2, UsageError("only one view can go to standard output".into()));

        self.run_flags.check_room(self.program.outline())?;
        let destinations = &mut Destinations::default();
        let Some((start, endian)) = self.program.load(destinations)? else {
            return Ok(Status::Failure);
        };
        let run_files = self.run_flags.files(destinations, &self.program.files, endian)?;
        let files = wanted().map(|(path, _)| destinations.claim_unless_dash(Some(path)));
        let files: Vec<_> = files.collect::<Result<_, _>>()?;
        let (mut machine, image) = self.run_flags.machine(start, true)?;

        let output = match printed {
            0 => Stream::standard_output(SHORT_PATIENCE),
            _ => Stream::standard_error(SHORT_PATIENCE),
        };
        let status = self.run_flags.run_machine(&mut machine, &image, &run_files, output);
        let counts = Counts::new(&machine, &image);
        // A run that failed before its first step leaves nothing to show.
        if status.is_err() && counts.steps() == 0 {
            return status;
        }
        if files.is_empty() {
            let _ =
                print_aside(|out| writeln!(out).and_then(|()| counts.write_tables(self.top, out)));
        }
        let written = files.iter().zip(wanted()).map(|(file, (_, view))| match file {
            Some(file) => file.write_result(|out| view(&counts, out)),
            None => print(|out| view(&counts, out)),
        });
        all_of(status, written)
    }
}
