//! Man pages and shell completions, made from the commands' own definitions.

use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::{Command, CommandFactory};
use clap_complete::{Generator, Shell};
use clap_mangen::Man;

const ENVIRONMENT: &str = include_str!("environment.roff");

/// Each shell, and where under `share` it looks.
const SHELLS: [(Shell, &str); 3] = [
    (Shell::Bash, "bash-completion/completions"),
    (Shell::Zsh, "zsh/site-functions"),
    (Shell::Fish, "fish/vendor_completions.d"),
];

/// Describes `tactus` and the other commands, in the layout of a prefix's `share` directory.
pub fn write(tactus: Command, share: &Path) -> io::Result<()> {
    for command in [tactus, crate::rtiexec::Arguments::command(), crate::rtidump::Arguments::command()] {
        let name = command.get_name().to_owned();
        let mut command = without_hidden_subcommands(command).bin_name(&name).disable_help_subcommand(true);
        command.build();
        write_pages(&command, &share.join("man/man1"))?;
        for (shell, directory) in SHELLS {
            let mut script = Vec::new();
            shell.try_generate(&command, &mut script)?;
            let file = if shell == Shell::Bash { name.clone() } else { shell.file_name(&name) };
            save(share.join(directory).join(file), &script)?;
        }
    }
    Ok(())
}

/// Completions would offer them, and clap cannot remove a subcommand.
fn without_hidden_subcommands(command: Command) -> Command {
    if !command.get_subcommands().any(Command::is_hide_set) {
        return command;
    }
    Command::new(command.get_name().to_owned())
        .version(env!("CARGO_PKG_VERSION"))
        .about(command.get_about().cloned().unwrap_or_default())
        .long_about(command.get_long_about().or(command.get_about()).cloned().unwrap_or_default())
        .args(command.get_arguments())
        .subcommands(command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set()))
}

fn write_pages(command: &Command, directory: &Path) -> io::Result<()> {
    let man = Man::new(command.clone()).source(concat!("Tactus ", env!("CARGO_PKG_VERSION"))).manual("Tactus Manual");
    let mut page = Vec::new();
    man.render(&mut page)?;
    page.extend(ENVIRONMENT.as_bytes());
    save(directory.join(man.get_filename()), &page)?;
    command.get_subcommands().try_for_each(|subcommand| write_pages(subcommand, directory))
}

fn save(path: PathBuf, contents: &[u8]) -> io::Result<()> {
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(&path, contents))
        .map_err(|error| io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display())))
}
