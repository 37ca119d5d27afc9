//! The commands' options as JSON, from which the Python package takes its keywords.

use std::any::TypeId;
use std::path::PathBuf;

use clap::{Arg, ArgAction, CommandFactory};
use serde_json::{Value, json};

use super::args::Arguments;

/// By command.
pub fn options() -> Value {
    let mut program = Arguments::command();
    program.build();
    let of_command = |command: &clap::Command| {
        let shown =
            command.get_arguments().filter(|option| !option.is_hide_set() && option.get_id() != "help");
        (command.get_name().to_owned(), shown.filter_map(described).collect::<Value>())
    };
    program.get_subcommands().map(of_command).collect()
}

fn described(option: &Arg) -> Option<Value> {
    let flag = option
        .get_long()
        .map(|long| format!("--{long}"))
        .or(option.get_short().map(|short| format!("-{short}")))?;
    let is_any_of = |types: &[TypeId]| types.iter().any(|own| option.get_value_parser().type_id() == *own);
    let choices =
        Vec::from_iter(option.get_possible_values().iter().map(|value| value.get_name().to_owned()));
    let kind = match () {
        _ if !option.get_action().takes_values() => "switch",
        _ if is_any_of(&[TypeId::of::<PathBuf>()]) => "source",
        _ if is_any_of(&[TypeId::of::<f64>()]) => "number",
        _ if is_any_of(&[
            TypeId::of::<usize>(),
            TypeId::of::<u64>(),
            TypeId::of::<u32>(),
            TypeId::of::<u16>(),
        ]) =>
        {
            "count"
        }
        _ => "text",
    };
    Some(json!({
        "flag": flag,
        "kind": kind,
        "choices": if kind == "text" { choices } else { Vec::new() },
        "is_repeated": matches!(option.get_action(), ArgAction::Append),
        "is_required": option.is_required_set(),
        "help": option.get_help().map(ToString::to_string).unwrap_or_default(),
        "default": option.get_default_values().first().filter(|_| kind != "switch").map(|value| value.to_string_lossy()),
    }))
}
