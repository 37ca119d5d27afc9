//! The command that asks a question again, spelled so that a shell passes each value on as it is.

use super::arguments::Argument;
use super::options;
use super::sources::Sources;
use crate::osm::Measure;
use crate::support::words::file_name;

/// Its words, unquoted. The files are named without their folders.
pub struct Command(Vec<String>);

impl Command {
    /// Defaults are written out, so that the reader sees them. Options that play no part are left out.
    pub(super) fn of(job: &str, sources: &Sources, arguments: Vec<Argument>) -> Self {
        let mut command = Self(vec!["resite".to_owned(), job.to_owned()]);
        sources.names().for_each(|(flag, name)| command.add(flag, file_name(&name)));
        for Argument { flag, heading, mut values, is_switch } in arguments {
            match (flag.as_str(), heading.as_str()) {
                ("--open" | "--close", _) => values.retain(|count| count != "0"),
                ("--cost", _) if values.is_empty() && sources.roads.is_some() => {
                    values.push(Measure::default().to_string())
                }
                ("--cost" | "--direction", _) => {}
                (_, options::ROADS) if !sources.has_routes() => values.clear(),
                ("--mode", _) if sources.roads.is_none() => values.clear(),
                ("--assign", _) => values.retain(|assign| assign != "split"),
                ("--speed-factor", _) => values.retain(|factor| factor != "1"),
                (_, options::TRACES) if sources.traces.is_none() => values.clear(),
                _ => {}
            }
            for value in values {
                if is_switch { command.0.push(flag.clone()) } else { command.add(&flag, &value) }
            }
        }
        command
    }

    /// A value that begins with a dash would be taken for a flag, and PowerShell drops an empty one.
    fn add(&mut self, flag: &str, value: &str) {
        match value.starts_with('-') || value.is_empty() {
            true => self.0.push(format!("{flag}={value}")),
            false => self.0.extend([flag.to_owned(), value.to_owned()]),
        }
    }

    /// For sh, cmd.exe and PowerShell alike. `None` if they would not all read a value in the same way.
    pub fn for_any_shell(&self) -> Option<String> {
        let is_safe = |word: &String| {
            // In bash, "!" recalls an earlier command unless "=" follows.
            !word
                .replace("!=", "")
                .contains(|letter: char| letter.is_control() || "\"$`\\%!“”„".contains(letter))
        };
        self.0.iter().all(is_safe).then(|| self.quoted(|word| format!("\"{word}\"")))
    }

    pub fn for_sh(&self) -> String {
        self.quoted(|word| shlex::Quoter::new().allow_nul(true).quote(word).unwrap_or_default().into_owned())
    }

    /// It takes curly apostrophes for quotes too.
    pub fn for_powershell(&self) -> String {
        let doubled = |letter: char| std::iter::repeat_n(letter, 1 + usize::from("'‘’‚‛".contains(letter)));
        self.quoted(|word| format!("'{}'", word.chars().flat_map(doubled).collect::<String>()))
    }

    fn quoted(&self, quote: impl Fn(&str) -> String) -> String {
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_.:=/+".contains(letter);
        let spelled = |word: &String| if word.chars().all(is_plain) { word.clone() } else { quote(word) };
        self.0.iter().map(spelled).collect::<Vec<_>>().join(" ")
    }
}
