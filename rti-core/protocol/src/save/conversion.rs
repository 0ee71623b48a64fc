//! Between live state and the schema. The types of the executive and of a federate convert where they are defined.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::hash::{BuildHasher, Hash};

use serde_bytes::ByteBuf;
use smallvec::SmallVec;

use super::schema::{self, federate, shared};
use crate::matching::{Associations, Side, Subscriptions};
use crate::model::{self, AttributeSet, Bound, Extents, Range, Text, Time, TimeAxis};
use crate::wire::control::{self, HandleBlock};

/// Live state that a save holds.
pub trait Saved: Sized {
    /// Its type in the schema.
    type Form;

    fn save(&self) -> Self::Form;

    /// `None` if no live value could have been saved so. Times are read as those of `axis`.
    fn restore(form: Self::Form, axis: &TimeAxis) -> Option<Self>;
}

/// Implements [`Saved`] for a live type, after `=` its type in the schema, in one of three ways.
///
/// - `struct` converts field by field. `saved = live` pairs two names, and the `unsaved` are restored as defaults.
/// - `enum` converts variant by variant. Like `struct`, it compiles only while it names every part of both types.
/// - `impl[generics]` takes the bodies of the two methods.
macro_rules! saved_as {
    (struct $live:ty = $form:ty { $($field:ident $(= $name:ident)?),* $(,)? } $(unsaved { $($rest:ident),* })?) => {
        $crate::save::saved_as!(impl[] $live = $form, |live| {
            type Form = $form;
            let Self { $($($name:)? $field,)* $($($rest: _,)*)? } = live;
            Form { $($field: $crate::save::Saved::save($field)),* }
        }, |form, axis| {
            $(let $field = $crate::save::Saved::restore(form.$field, axis)?;)*
            Some(Self { $($($name:)? $field,)* $($($rest: Default::default(),)*)? })
        });
    };
    (enum $live:ty = $form:ty { $($case:ident $(($($item:ident),*))? $({ $($field:ident),* })?),* $(,)? }) => {
        $crate::save::saved_as!(impl[] $live = $form, |live| {
            type Form = $form;
            match live {$(
                Self::$case $(($($item),*))? $({ $($field),* })? => Form::$case
                    $(($($crate::save::Saved::save($item)),*))?
                    $({ $($field: $crate::save::Saved::save($field)),* })?,
            )*}
        }, |form, _axis| {
            type Form = $form;
            Some(match form {$(
                Form::$case $(($($item),*))? $({ $($field),* })? => Self::$case
                    $(($($crate::save::Saved::restore($item, _axis)?),*))?
                    $({ $($field: $crate::save::Saved::restore($field, _axis)?),* })?,
            )*})
        });
    };
    (impl[$($generics:tt)*] $live:ty = $form:ty, |$value:pat_param| $save:expr,
        |$saved:pat_param, $axis:pat_param| $restore:expr) => {
        impl<$($generics)*> $crate::save::Saved for $live {
            type Form = $form;

            fn save(&self) -> $form {
                let $value = self;
                $save
            }

            fn restore($saved: $form, $axis: &$crate::model::TimeAxis) -> Option<Self> {
                $restore
            }
        }
    };
}
pub(crate) use saved_as;

macro_rules! unchanged {
    ($($type:ty),*) => {$(saved_as!(impl[] $type = Self, |live| live.to_owned(), |form, _| Some(form));)*};
}
unchanged!(bool, u32, u64, usize, String, ByteBuf, [bool; 4]);

macro_rules! handles {
    ($($name:ident),*) => {$(saved_as!(impl[] model::$name = u32, |live| live.0, |form, _| Some(Self(form)));)*};
}
handles!(FederateHandle, ObjectClassHandle, InteractionClassHandle, AttributeHandle, ObjectHandle, RegionHandle);

fn save_all<'a, T: Saved + 'a>(items: impl IntoIterator<Item = &'a T>) -> Vec<T::Form> {
    items.into_iter().map(T::save).collect()
}

fn save_map<'a, K: Saved + 'a, V: Saved + 'a>(pairs: impl IntoIterator<Item = (&'a K, &'a V)>) -> Pairs<K, V> {
    pairs.into_iter().map(|(key, value)| (key.save(), value.save())).collect()
}

fn restore_all<T: Saved, C: FromIterator<T>>(forms: Vec<T::Form>, axis: &TimeAxis) -> Option<C> {
    forms.into_iter().map(|form| T::restore(form, axis)).collect()
}

type Pairs<K, V> = Vec<<(K, V) as Saved>::Form>;

saved_as!(impl[T: Saved] Box<T> = T::Form, |live| T::save(live), |form, axis| T::restore(form, axis).map(Box::new));
saved_as!(impl[T: Saved] Option<T> = Option<T::Form>,
    |live| live.as_ref().map(T::save),
    |form, axis| form.map_or(Some(None), |form| T::restore(form, axis).map(Some)));
saved_as!(impl[A: Saved, B: Saved] (A, B) = (A::Form, B::Form),
    |(a, b)| (a.save(), b.save()),
    |(a, b), axis| A::restore(a, axis).zip(B::restore(b, axis)));
saved_as!(impl[T: Saved] [T; 2] = [T::Form; 2],
    |live| live.each_ref().map(T::save),
    |[a, b], axis| Some([T::restore(a, axis)?, T::restore(b, axis)?]));
saved_as!(impl[T: Saved] Vec<T> = Vec<T::Form>, |live| save_all(live), |form, axis| restore_all(form, axis));
saved_as!(impl[T: Saved] VecDeque<T> = Vec<T::Form>, |live| save_all(live), |form, axis| restore_all(form, axis));
saved_as!(impl[T: Saved + Ord] BTreeSet<T> = Vec<T::Form>, |live| save_all(live), |form, axis| restore_all(form, axis));
saved_as!(impl[T: Saved, const N: usize] SmallVec<[T; N]> = Vec<T::Form>,
    |live| save_all(live),
    |form, axis| restore_all(form, axis));
saved_as!(impl[K: Saved + Ord, V: Saved] BTreeMap<K, V> = Pairs<K, V>,
    |live| save_map(live),
    |form, axis| restore_all(form, axis));
// In the order of the keys, so that the same state gives the same bytes.
saved_as!(impl[K: Saved + Ord + Hash, V: Saved, S: BuildHasher + Default] HashMap<K, V, S> = Pairs<K, V>,
    |live| save_map(BTreeMap::from_iter(live)),
    |form, axis| restore_all(form, axis));

saved_as!(impl[] Text = shared::Text, |live| live.to_vec().into(), |form, _| Some(form[..].into()));
saved_as!(impl[] Time = federate::Time, |live| live.encode().into(), |form, axis| axis.decode(&form));
saved_as!(impl[] Bound = federate::Bound,
    |live| (live.time.save(), live.strict),
    |(time, strict), axis| Some(Self { time: axis.decode(&time)?, strict }));
saved_as!(impl[] HandleBlock = (u32, u32), |live| (live.start, live.end), |(start, end), _| Some(start..end));
saved_as!(impl[] AttributeSet = shared::Attributes, |live| live.words(), |form, _| Some(Self::from_words(form)));
saved_as!(impl[] Range = (u64, u64), |live| (live.lower, live.upper), |(lower, upper), _| Some(Self { lower, upper }));
saved_as!(impl[] Extents = shared::Extents,
|live| (live.space().0, live.count() as u32, save_all(live.ranges())),
|(space, count, ranges), axis| {
    let ranges: Vec<_> = restore_all(ranges, axis)?;
    Self::is_possible(count, ranges.len()).then(|| Self::new(model::SpaceHandle(space), count, ranges))
});
saved_as!(enum model::Topic = shared::Topic { Object(class), Interaction(class) });
saved_as!(struct model::EventRetractionHandle = federate::RetractionHandle { serial, sender });

saved_as!(struct control::Charter = schema::Charter {
    name, designator, fom, time_class, printed_zero, time_managed_ddm, mom_available, salt
});
saved_as!(struct fed_parser::Fom = schema::Fom { spaces, object_classes, interaction_classes } unsaved {
    transportations
});
saved_as!(struct fed_parser::Space = schema::Space { name, dimensions });
saved_as!(struct fed_parser::ObjectClass = schema::ObjectClass { name, parent, attributes });
saved_as!(struct fed_parser::Attribute = schema::Attribute { name, transportation, order, space });
saved_as!(struct fed_parser::InteractionClass = schema::InteractionClass {
    name, parent, transportation, order, space, parameters
});
saved_as!(enum model::Transportation = schema::Transportation { Reliable, BestEffort });
saved_as!(enum model::Order = schema::Order { Receive, Timestamp });

saved_as!(enum control::Announcement = federate::Announcement {
    SynchronizationPointRegistration { label, succeeded }, SynchronizationPoint { label, tag }, Synchronized { label },
    Relevance { topic, relevant }, About { object, attributes, news }, Owner { object, attribute, owner }
});
saved_as!(enum control::AttributeNews = federate::AttributeNews {
    InScope, OutOfScope, ProvideUpdate, TurnUpdatesOn, TurnUpdatesOff, RequestAssumption { tag }, Divested, Acquired,
    Unavailable, RequestRelease { tag }, AcquisitionCancelled
});
saved_as!(impl[] Associations = Vec<(u32, shared::Attributes)>,
    |live| save_all(live.iter()),
    |form, axis| restore_all(form, axis));
saved_as!(struct control::Interest = shared::Interest { attributes, active });
saved_as!(struct control::Subscription = shared::Subscription { federate, topic, region, interest });
saved_as!(impl[] Subscriptions = shared::Subscriptions, |live| {
    let regions = live.overlaps.all(Side::Update).into_iter().map(|(region, placed)| (region.0, placed.extents.save()));
    (live.entries(|_| true).save(), regions.collect())
}, |form, axis| {
    let (subscriptions, update_regions) = <(Vec<_>, Vec<_>)>::restore(form, axis)?;
    let mut table = Self::default();
    subscriptions.into_iter().for_each(|subscription| table.apply(subscription));
    update_regions.iter().for_each(|(region, extents)| table.overlaps.add_update(*region, extents));
    Some(table)
});
