//! Options as the words of a command line.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, ValueEnum};

/// Some options, and the arguments that would give them again, defaults included.
pub struct Spelled<T> {
    pub options: T,
    pub arguments: Vec<Argument>,
}

pub struct Argument {
    pub flag: String,
    /// The heading that it has in the help.
    pub heading: String,
    /// Empty if it is not given, or is a switch that is off.
    pub values: Vec<String>,
    pub is_switch: bool,
}

pub fn flag_of(option: &Arg) -> String {
    option.get_long().map_or_else(|| format!("-{}", option.get_id()), |long| format!("--{long}"))
}

pub fn name_of(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map_or_else(String::new, |value| value.get_name().to_owned())
}

impl<T: Args> FromArgMatches for Spelled<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let argument = |option: &Arg| {
            let is_switch = !option.get_action().takes_values();
            let values = matches.get_raw(option.get_id().as_str()).into_iter().flatten();
            let values = values.filter(|value| !is_switch || *value == "true");
            Argument {
                flag: flag_of(option),
                heading: option.get_help_heading().unwrap_or_default().to_owned(),
                values: values.map(|value| value.to_string_lossy().into_owned()).collect(),
                is_switch,
            }
        };
        let arguments = T::augment_args(Command::new("")).get_arguments().map(argument).collect();
        Ok(Self { options: T::from_arg_matches(matches)?, arguments })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|updated| *self = updated)
    }
}

impl<T: Args> Args for Spelled<T> {
    fn augment_args(command: Command) -> Command {
        T::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        T::augment_args_for_update(command)
    }
}
