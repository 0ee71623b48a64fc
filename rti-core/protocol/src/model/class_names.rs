//! The names by which a federate may ask for a class.

use fed_parser::fold;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::{Class, Topic};

/// For each spelling, folded, the classes of one kind that it can mean.
pub(super) struct ClassNames(FxHashMap<String, SmallVec<[Topic; 1]>>);

impl ClassNames {
    /// Fuller spellings win over shorter ones, and the file's own classes over the `standard` ones of the MOM.
    pub fn new<'a>(classes: impl Iterator<Item = (Topic, &'a Class)>, standard: &FxHashSet<String>) -> Self {
        let [mut of_mom, mut own, mut rootless, mut full, mut with_1516_root] =
            [(); 5].map(|()| FxHashMap::<String, SmallVec<[Topic; 1]>>::default());
        for (topic, class) in classes {
            let path = fold(&class.name);
            let (is_standard, leaf) = (standard.contains(&path), path.rsplit('.').next().unwrap_or_default());
            if is_standard { &mut of_mom } else { &mut own }.entry(leaf.into()).or_default().push(topic);
            // `Manager` alone is the MOM's last of all, unless the file has made that class its own.
            let yields = |rest: &str| is_standard && rest == leaf && class.own_members.is_empty();
            if let Some((_, rest)) = path.split_once('.').filter(|(_, rest)| !yields(rest)) {
                rootless.insert(rest.into(), smallvec![topic]);
            }
            // Files of IEEE 1516 can be used as they are.
            with_1516_root.insert(format!("hla{path}"), smallvec![topic]);
            full.insert(path, smallvec![topic]);
        }
        Self([with_1516_root, of_mom, own, rootless, full].into_iter().flatten().collect())
    }

    pub fn meanings(&self, name: &str) -> &[Topic] {
        self.0.get(&fold(name)).map_or(&[], |classes| classes)
    }
}
