//! Reads a request's plain fields as the options of the same names. They go through the command
//! line's own parser, so the two doors cannot differ in a default or in what they accept.

use std::error::Error as _;
use std::sync::LazyLock;

use clap::{Args, Command};
use prost_reflect::{DescriptorPool, DynamicMessage, FieldDescriptor, Value};

use super::proto;
use crate::question::flag_of;
use crate::support::error::{Error, Result, bad_input};

static POOL: LazyLock<Option<DescriptorPool>> =
    LazyLock::new(|| DescriptorPool::decode(proto::DESCRIPTORS).ok());

/// The request is copied, so take its sources out first.
pub fn options_of<T: Args, M: prost::Name>(request: &M) -> Result<T> {
    let descriptor = POOL.as_ref().and_then(|pool| pool.get_message_by_name(&M::full_name()));
    let message = descriptor
        .and_then(|descriptor| DynamicMessage::decode(descriptor, &request.encode_to_vec()[..]).ok());
    let message = message.ok_or_else(|| Error::Internal(format!("{} has no description", M::NAME)))?;

    let command = T::augment_args(Command::new("resite").no_binary_name(true));
    let mut arguments = Vec::new();
    for (field, value) in message.fields() {
        let Some(option) = command.get_arguments().find(|option| option.get_id() == field.name()) else {
            continue;
        };
        // Joined to its flag, a value cannot be taken for another flag.
        arguments.extend(match value {
            Value::Bool(is_on) => is_on.then(|| flag_of(option)),
            value => spelled(&field, value)?.map(|text| format!("{}={text}", flag_of(option))),
        });
    }
    let refuse = |error: clap::Error| match error.source() {
        Some(cause) => bad_input!("{cause}"),
        None => bad_input!(
            "{}",
            error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: ")
        ),
    };
    T::from_arg_matches(&command.try_get_matches_from(arguments).map_err(refuse)?).map_err(refuse)
}

/// `None` if it stands for the default.
fn spelled(field: &FieldDescriptor, value: &Value) -> Result<Option<String>> {
    Ok(Some(match value {
        Value::EnumNumber(0) => return Ok(None),
        Value::EnumNumber(number) => {
            let choice =
                field.kind().as_enum().and_then(|choices| choices.get_value(*number)).ok_or_else(|| {
                    bad_input!(
                        "{} has the value {number}, which this server does not know. Update the server.",
                        field.name()
                    )
                })?;
            // SOLVER_FR2FP_EX is --solver fr2fp-ex.
            choice.name().get(field.name().len() + 1..).unwrap_or_default().to_lowercase().replace('_', "-")
        }
        Value::String(text) => text.clone(),
        Value::List(items) => items.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(","),
        Value::U32(number) => number.to_string(),
        Value::U64(number) => number.to_string(),
        Value::F64(number) => number.to_string(),
        _ => {
            return Err(Error::Internal(format!(
                "the field {} has a type that no option takes",
                field.name()
            )));
        }
    }))
}
