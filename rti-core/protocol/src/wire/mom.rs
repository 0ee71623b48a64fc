//! The encodings of MOM values: text with a NUL at its end, except for the times that a manager sends.

use std::fmt::Display;

use serde_bytes::ByteBuf;

use super::control::OwnedValues;
use crate::model::{
    AttributeHandle, InteractionClassHandle, ObjectModel, Result, Text, Time, TimeAxis, Topic, Transportation,
    exception,
};

pub fn text(text: &[u8]) -> ByteBuf {
    ByteBuf::from([text, b"\0"].concat())
}

pub fn shown(value: impl Display) -> ByteBuf {
    text(value.to_string().as_bytes())
}

pub fn boolean(value: bool) -> ByteBuf {
    shown(if value { "True" } else { "False" })
}

pub fn joined(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}

pub fn list(items: impl IntoIterator<Item = impl Display>) -> ByteBuf {
    shown(joined(items))
}

/// `class/count` pairs, without the zero counts.
pub fn counts(counts: impl IntoIterator<Item = (u32, u64)>) -> ByteBuf {
    list(counts.into_iter().filter(|(_, count)| *count > 0).map(|(class, count)| format!("{class}/{count}")))
}

pub fn transportation(transportation: Transportation) -> ByteBuf {
    shown(if transportation == Transportation::Reliable { "Reliable" } else { "Best Effort" })
}

/// Gives values the handles that their names have in this federation.
pub fn named(
    model: &ObjectModel,
    class: impl Into<Topic> + Copy,
    values: impl IntoIterator<Item = (&'static str, ByteBuf)>,
) -> OwnedValues {
    values.into_iter().filter_map(|(name, value)| Some((model.member_named(class, name).ok()?, value))).collect()
}

/// The parameters of an interaction that a manager sent. Each reader fails with what is wrong.
pub struct Parameters<'a> {
    pub model: &'a ObjectModel,
    pub class: InteractionClassHandle,
    pub values: &'a OwnedValues,
}

impl Parameters<'_> {
    pub fn bytes(&self, name: &str) -> Result<&[u8]> {
        let handle = self.model.member_named(self.class, name)?;
        let value = self.values.iter().find(|(other, _)| *other == handle).map(|(_, value)| &value[..]);
        value.ok_or_else(|| exception!(RTIinternalError, "{} lacks its parameter {name}", self.model.name(self.class)))
    }

    pub fn text(&self, name: &str) -> Result<&[u8]> {
        Ok(self.bytes(name)?.split(|&byte| byte == 0).next().unwrap_or_default())
    }

    pub fn parsed<T>(&self, name: &str, expected: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let text = self.text(name)?;
        str::from_utf8(text).ok().and_then(|text| parse(text.trim())).ok_or_else(|| {
            let (class, text) = (self.model.name(self.class), Text::from(&text[..text.len().min(80)]));
            exception!(RTIinternalError, "{name} of {class} is {text:?}, and should be {expected}")
        })
    }

    pub fn number<T: From<u64>>(&self, name: &str) -> Result<T> {
        self.parsed(name, "a number", |text| text.parse::<u64>().ok().map(T::from))
    }

    pub fn attributes(&self) -> Result<Vec<AttributeHandle>> {
        self.parsed("AttributeList", "numbers joined by commas", |text| {
            let items = text.split(',').map(str::trim).filter(|item| !item.is_empty());
            items.map(|item| item.parse::<u64>().ok().map(AttributeHandle::from)).collect()
        })
    }

    pub fn one_of<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<T> {
        let expected = choices.iter().map(|(word, _)| format!("{word:?}")).collect::<Vec<_>>().join(" or ");
        self.parsed(name, &expected, |text| {
            choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|(_, value)| *value)
        })
    }

    pub fn boolean(&self, name: &str) -> Result<bool> {
        self.one_of(name, &[("true", true), ("false", false)])
    }

    pub fn time(&self, name: &str, axis: &TimeAxis) -> Result<Time> {
        axis.decode(self.bytes(name)?).ok_or_else(|| {
            exception!(RTIinternalError, "{name} of {} is not an encoded time", self.model.name(self.class))
        })
    }
}
