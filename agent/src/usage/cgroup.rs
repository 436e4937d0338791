//! The limits that this process runs under, from the files of cgroup v1 or v2.

use std::path::{Path, PathBuf};

use super::host::read;

/// Version 1 writes a number near 2^63 where there is no limit.
const NO_LIMIT_FROM: u64 = 1 << 62;

pub(crate) struct Cgroup {
    /// The root of the file system.
    root: PathBuf,
}

impl Cgroup {
    pub(crate) fn own() -> Self {
        Self { root: "/".into() }
    }

    /// How long a CPU limit has held it back.
    pub(crate) fn throttled_nanos(&self) -> Option<u64> {
        self.statistic("cpu", "throttled_time").or_else(|| Some(self.statistic("cpu", "throttled_usec")? * 1000))
    }

    /// The share of its limit that it uses, without the page cache that the kernel would give up first.
    pub(crate) fn share_of_memory_limit(&self) -> Option<f64> {
        let number = |file| self.files("memory", file).find_map(|text| text.parse::<u64>().ok());
        let share = |limit, used, cache| {
            let limit = number(limit).filter(|limit| (1..NO_LIMIT_FROM).contains(limit))?;
            Some(number(used)?.saturating_sub(self.statistic("memory", cache)?) as f64 / limit as f64)
        };
        share("limit_in_bytes", "usage_in_bytes", "total_inactive_file")
            .or_else(|| share("max", "current", "inactive_file"))
    }

    fn statistic(&self, controller: &str, key: &str) -> Option<u64> {
        let find = |text: String| text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(' ')?.parse().ok());
        self.files(controller, "stat").find_map(find)
    }

    /// A controller's file, in each hierarchy that has it.
    fn files(&self, controller: &str, file: &str) -> impl Iterator<Item = String> {
        let (memberships, name) = (read(self.root.join("proc/self/cgroup")), format!("{controller}.{file}"));
        let in_hierarchy = |line: &str| {
            let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { return None };
            let mount = match controllers {
                "" => self.root.join("sys/fs/cgroup"),
                _ => self.root.join("sys/fs/cgroup").join(controllers.split(',').find(|each| *each == controller)?),
            };
            // A container sees its own cgroup at the root of the mount, whatever its path is.
            let own = Some(mount.join(path.trim_start_matches('/'))).filter(|own| own.is_dir());
            read(Path::join(&own.unwrap_or(mount), &name))
        };
        memberships.iter().flat_map(|text| text.lines()).filter_map(in_hierarchy).collect::<Vec<_>>().into_iter()
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::Cgroup;

    fn readings(memberships: &str, files: &[(&str, &str)]) -> (Option<u64>, Option<f64>) {
        let root = tempfile::tempdir().unwrap();
        let files = files.iter().map(|(path, text)| (format!("sys/fs/cgroup/{path}"), *text));
        for (path, text) in files.chain([("proc/self/cgroup".to_owned(), memberships)]) {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text)).unwrap();
        }
        let cgroup = Cgroup { root: root.path().to_owned() };
        (cgroup.throttled_nanos(), cgroup.share_of_memory_limit())
    }

    #[test]
    fn version_1_is_read_in_a_container_and_beside_an_empty_version_2() {
        let memberships = "4:memory:/kubepods/pod7\n2:cpu,cpuacct:/kubepods/pod7\n0::/\n";
        let mut files = vec![
            ("cpu/cpu.stat", "nr_periods 9\nnr_throttled 2\nthrottled_time 5000\n"),
            ("memory/memory.usage_in_bytes", "900\n"),
            ("memory/memory.stat", "inactive_file 7\ntotal_inactive_file 100\n"),
            ("memory/memory.limit_in_bytes", "1000\n"),
        ];
        assert_eq!(readings(memberships, &files), (Some(5000), Some(0.8)));
        files[3].1 = "9223372036854771712\n";
        assert_eq!(readings(memberships, &files), (Some(5000), None));
    }

    #[test]
    fn version_2_is_read_from_the_own_cgroup_and_never_from_its_root() {
        let mut files = vec![
            ("cpu.stat", "usage_usec 70\nthrottled_usec 99\n"),
            ("user.slice/cpu.stat", "usage_usec 70\nnr_throttled 2\nthrottled_usec 5\n"),
            ("user.slice/memory.current", "900\n"),
            ("user.slice/memory.stat", "anon 800\ninactive_file 100\n"),
            ("user.slice/memory.max", "1000\n"),
        ];
        assert_eq!(readings("0::/user.slice\n", &files), (Some(5000), Some(0.8)));
        (files[1].1, files[4].1) = ("usage_usec 70\n", "max\n");
        assert_eq!(readings("0::/user.slice\n", &files), (None, None));
    }
}
