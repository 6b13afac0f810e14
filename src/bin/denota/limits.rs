//! The limits on time and memory: as the user writes them, and as the system caps them.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::time::Duration;

/// Zero is no limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Seconds(pub Duration);

impl Seconds {
    pub const DEFAULT: Self = Self(Duration::from_secs(10));
}

impl FromStr for Seconds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let seconds = text.strip_suffix('s').unwrap_or(text).parse::<f64>().ok();
        let seconds = seconds.filter(|seconds| *seconds >= 0.0);
        let seconds = seconds.ok_or("expected a number of seconds, such as 30 or 0.5")?;
        Ok(Self(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)))
    }
}

impl fmt::Display for Seconds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.0.as_secs_f64())
    }
}

/// Bytes. Zero is no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size(pub u64);

const UNITS: [(&str, u32); 4] = [("TB", 40), ("GB", 30), ("MB", 20), ("KB", 10)];

impl Size {
    pub const DEFAULT: Self = Self(4 << 30);
}

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "expected a size with its unit, such as 500MB or 8GB";
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let number = number.trim().parse::<f64>().ok().filter(|it| *it >= 0.0).ok_or(EXPECTED)?;
        let unit = unit.to_uppercase();
        let spells = |name: &str| [name, &name[..1], &name.replace('B', "IB")].contains(&&*unit);
        let shift = match UNITS.iter().find(|(name, _)| spells(name)) {
            Some((_, shift)) => *shift,
            // A bare `--memory 8` is surely not meant as bytes.
            None if unit == "B" || unit.is_empty() && (number == 0.0 || number >= 1e6) => 0,
            None => return Err(EXPECTED),
        };
        Ok(Self((number * (1_u64 << shift) as f64).ceil() as u64))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, shift) = UNITS.into_iter().find(|(_, it)| self.0 >> it > 0).unwrap_or(("B", 0));
        let tenths = (self.0 as f64 / (1_u64 << shift) as f64 * 10.0).round();
        write!(out, "{}{name}", tenths / 10.0)
    }
}

/// How much memory the system lets the process have. Where it does not say, there is no cap.
#[derive(Clone, Copy, Default)]
pub struct Caps {
    /// From `ulimit -v` and `ulimit -d`.
    pub address_space: Option<u64>,
    /// From the control groups, and the size of the machine.
    pub resident: Option<u64>,
}

impl Caps {
    pub fn read() -> Self {
        let read = |path: &Path| std::fs::read_to_string(path).unwrap_or_default();
        let number_after = |text: &str, label: &str| {
            let line = text.lines().find_map(|line| line.strip_prefix(label))?;
            line.split_whitespace().next()?.parse::<u64>().ok()
        };
        let limits = read(Path::new("/proc/self/limits"));
        let address_space =
            ["Max address space", "Max data size"].map(|label| number_after(&limits, label));
        let machine = number_after(&read(Path::new("/proc/meminfo")), "MemTotal:");
        let mut resident = vec![machine.map(|kilobytes| kilobytes << 10)];
        for line in read(Path::new("/proc/self/cgroup")).lines() {
            let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
                [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
                [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
                _ => continue,
            };
            let groups = Path::new(group.trim_start_matches('/')).ancestors();
            let cap = |group| number_after(&read(&Path::new(root).join(group).join(file)), "");
            resident.extend(groups.map(cap));
        }
        Self {
            address_space: address_space.into_iter().flatten().min(),
            resident: resident.into_iter().flatten().min(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_read_in_the_usual_spellings() {
        for text in ["512MB", "512m", "0.5G", "512 MiB", "536870912"] {
            assert_eq!(text.parse(), Ok(Size(512 << 20)), "{text}");
        }
        for text in ["", "8", "-1GB", "GB", "3 parsecs", "nan"] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
        assert_eq!(Size(3 << 29).to_string(), "1.5GB");
    }
}
