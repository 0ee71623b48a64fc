//! Passes on to the home what the site's federates tell the taps.

use super::*;
use protocol::wire::tap::{TapId, Tapped};

/// With this much on its way to the home, records are dropped, so that the federation's own messages do not wait long.
const MOST_UNDER_WAY: usize = 4 << 20;

impl Site {
    pub fn overhear(&mut self, tap: TapId, tapped: Tapped, post: &mut Post) {
        if post.meshes.get(&self.home.mesh).is_some_and(|mesh| mesh.backlog(self.home.node) > MOST_UNDER_WAY) {
            *self.missed.entry(tap).or_default() += tapped.count();
        } else {
            self.report_missed(post);
            self.report(SiteReport::Tapped(tap, tapped), post);
        }
    }

    pub(super) fn report_missed(&mut self, post: &mut Post) {
        while let Some((tap, count)) = self.missed.pop_first() {
            self.report(SiteReport::Tapped(tap, Tapped::Missed(count)), post);
        }
    }
}
