//! Ends a site whose federation has failed, or everything if the node has. Each member is told why.

use super::{Node, SiteKey, panics};
use protocol::model::*;

impl Node {
    /// The home then ends the federation's other sites, unless it has done so already.
    pub(super) fn end_failed_site(&mut self, key: SiteKey) {
        let Some((site, failure)) = self.sites.remove(&key).and_then(|site| site.into_failed()) else { return };
        site.report_failure(&failure, &mut self.post);
        site.end(&failure);
        let members = self.clients.iter().filter(|(_, client)| client.membership.is_some_and(|(site, _)| site == key));
        for token in members.map(|(token, _)| *token).collect::<Vec<_>>() {
            self.conclude(token, &Err(failure.clone()));
            self.cut_off(token);
        }
    }

    /// A federation whose home is elsewhere goes on without the members here.
    pub(super) fn end_everything(&mut self, reason: &str) {
        panics::note("the node ends, and with it the federations that it holds");
        let failure = exception!(RTIinternalError, "{reason}");
        for site in std::mem::take(&mut self.sites).into_values() {
            site.fail(failure.clone());
            site.into_failed().into_iter().for_each(|(site, failure)| site.end(&failure));
        }
        for token in self.clients.keys().copied().collect::<Vec<_>>() {
            self.conclude(token, &Err(failure.clone()));
        }
        self.homes.fail_all(&failure, &mut self.post);
        self.leave_network();
    }
}
