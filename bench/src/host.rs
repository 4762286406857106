//! The computer that a run was measured on.

use std::{env, fmt, fs, thread};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Host {
    cpu: Option<String>,
    cores: usize,
    arch: String,
    os: String,
}

impl Host {
    pub(crate) fn this() -> Self {
        let about = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = about.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        Self {
            cpu: model.map(|(_, name)| name.trim().into()),
            cores: thread::available_parallelism().map_or(1, usize::from),
            arch: env::consts::ARCH.into(),
            os: env::consts::OS.into(),
        }
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cores = expanse_text::counted(self.cores, "core");
        write!(f, "{}, {cores}, {}", self.cpu.as_ref().unwrap_or(&self.arch), self.os)
    }
}
