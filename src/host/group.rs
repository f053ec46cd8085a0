//! A host with all that it starts, kept apart from Ctrl-C and never left behind.

pub(super) use platform::Group;

#[cfg(unix)]
mod platform {
    use rustix::process::{Pid, Signal, kill_process_group};
    use std::{
        io,
        os::unix::process::CommandExt,
        process::{Child, Command, Stdio},
    };

    /// Its input ends only if rhodec dies without a chance to end the group itself.
    const KEEPER: &str = "trap '' HUP TERM; read line; sleep 1; kill -TERM 0; sleep 2; kill -KILL 0";

    /// A process group, which a keeper leads.
    pub(crate) struct Group {
        keeper: Child,
    }

    impl Group {
        pub(crate) fn new() -> io::Result<Group> {
            let mut keeper = Command::new("sh");
            keeper.args(["-c", KEEPER]).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
            Ok(Group { keeper: keeper.process_group(0).spawn()? })
        }

        /// A line for the shell, to be run in the group.
        pub(crate) fn command(&self, line: &str) -> Command {
            let mut command = Command::new("sh");
            command.args(["-c", line]).process_group(Pid::from_child(&self.keeper).as_raw_pid());
            command
        }

        pub(crate) fn terminate(&self) {
            _ = kill_process_group(Pid::from_child(&self.keeper), Signal::TERM);
        }

        pub(crate) fn kill(&self) {
            _ = kill_process_group(Pid::from_child(&self.keeper), Signal::KILL);
        }
    }

    impl Drop for Group {
        fn drop(&mut self) {
            _ = self.keeper.kill().and_then(|()| self.keeper.wait());
        }
    }
}

#[cfg(not(unix))]
mod platform {
    use std::{io, process::Command};

    /// Here only the host itself can be ended.
    pub(crate) struct Group;

    impl Group {
        pub(crate) fn new() -> io::Result<Group> {
            Ok(Group)
        }

        pub(crate) fn command(&self, line: &str) -> Command {
            let mut command = Command::new("cmd");
            command.args(["/C", line]);
            command
        }

        pub(crate) fn terminate(&self) {}

        pub(crate) fn kill(&self) {}
    }
}
