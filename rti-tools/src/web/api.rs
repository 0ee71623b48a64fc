//! What the page's script asks for. The two change together; `page/server.js` has the types.

use std::collections::{BTreeMap, HashMap};

use protocol::model::{ObjectModel, Topic};
use protocol::wire::inspection::{ClassUse, Finding, ObjectQuery, ObjectRow, Query};
use rti_core::{FederateHandle, InteractionClassHandle, ObjectClassHandle, Text};
use serde_json::{Value, json};

use super::watch::Watch;
use crate::inspect::reasoning::{self, Reason};
use crate::inspect::snapshot::{Comparison, Moment, transport_name};
use crate::inspect::{Result, ls, shown, target::senseless};

/// Among 512 federates there can be 261,632. The page gets the busiest.
const MOST_FLOWS: usize = 100;
const OBJECTS_ON_A_PAGE: u64 = 100;

pub struct Parameters(HashMap<String, String>);

impl Parameters {
    pub fn parse(query: &str) -> Self {
        Self(form_urlencoded::parse(query.as_bytes()).into_owned().collect())
    }

    fn text(&self, key: &str) -> &str {
        self.0.get(key).map_or("", String::as_str)
    }

    fn handle(&self) -> Option<FederateHandle> {
        self.text("federate").parse().ok().map(FederateHandle)
    }

    fn federation(&self, watch: &mut Watch) -> Result<Text> {
        Ok(watch.inspector.federation(self.text("federation").as_ref())?.0)
    }
}

/// Of the federation that is asked for, or else of the first.
pub fn state(watch: &mut Watch, query: &Parameters) -> Result<Value> {
    let names = watch.federations()?;
    let chosen = names.iter().find(|name| name.to_string() == query.text("federation")).or(names.first());
    let comparison = chosen.map(|name| watch.look(name)).transpose()?.flatten();
    Ok(json!({
        "place": watch.inspector.place(),
        "federations": names.iter().map(Text::to_string).collect::<Vec<_>>(),
        "federation": comparison.map(|comparison| federation(&comparison, query.handle())),
    }))
}

fn federation(comparison: &Comparison, chosen: Option<FederateHandle>) -> Value {
    let (now, mut described) = (&comparison.now, ls::describe(comparison));
    for (described, federate) in described["federates"].as_array_mut().into_iter().flatten().zip(&now.federates) {
        // Infinity lies off the line, and JSON has no number for it.
        let mark =
            |time: Option<&Moment>| time.map(|t| json!({"at": t.order.clamp(f64::MIN, f64::MAX), "text": t.text}));
        described["marks"] = json!({
            "time": mark(federate.time.as_ref().filter(|_| federate.member.regulating || federate.member.constrained)),
            "promise": mark(federate.promise.as_ref().map(|promise| &promise.time)),
            "asked": mark(federate.pending.as_ref().map(|(_, time)| time)),
        });
    }
    let pace_setters = reasoning::pace_setters(now).into_iter().map(|federate| federate.handle());
    described["pace_setters"] = json!(pace_setters.collect::<Vec<_>>());
    described["reasons"] = reasoning::reasons(comparison).iter().map(Reason::to_json).collect();
    described["is_compared"] = comparison.before.is_some().into();
    described["summary"] = reasoning::summary(comparison).into();
    described["has_stock_time"] = now.overview.has_stock_time.into();
    described["position"] = now.overview.position.into();
    let byte_rates = now.federates.iter().filter_map(|federate| comparison.rate(federate, |status| status.bytes_sent));
    described["byte_rate"] = byte_rates.sum::<f64>().into();
    described["traffic"] = traffic(comparison, chosen);
    described
}

fn traffic(comparison: &Comparison, chosen: Option<FederateHandle>) -> Value {
    let senders = comparison.now.federates.iter();
    let flows = senders.flat_map(|from| comparison.flows(from).map(move |flow| (from.handle(), flow)));
    let mut flows: Vec<_> =
        flows.filter(|(from, flow)| chosen.is_none_or(|chosen| [*from, flow.to.handle()].contains(&chosen))).collect();
    let mut transports = BTreeMap::<_, f64>::new();
    flows.iter().for_each(|(_, flow)| *transports.entry(transport_name(flow.lane.way)).or_default() += flow.byte_rate);
    flows.sort_by(|(_, a), (_, b)| b.byte_rate.total_cmp(&a.byte_rate).then(b.lane.bytes.cmp(&a.lane.bytes)));
    let count = flows.len();
    flows.truncate(MOST_FLOWS);
    // Not by rate, or rows with rates that are much alike would change places at every look.
    flows.sort_by_key(|(from, flow)| (flow.byte_rate == 0.0, *from, flow.to.handle()));
    let busiest = flows.iter().map(|(from, flow)| {
        json!({
            "from": from,
            "to": flow.to.handle(),
            "transport": transport_name(flow.lane.way),
            "messages": flow.lane.messages,
            "message_rate": flow.message_rate,
            "byte_rate": flow.byte_rate,
        })
    });
    json!({"count": count, "transports": transports, "flows": busiest.collect::<Vec<_>>()})
}

pub fn objects(watch: &mut Watch, query: &Parameters) -> Result<Value> {
    let (text, skip) = (query.text("text").into(), query.text("skip").parse().unwrap_or(0));
    let asked = Query::Objects(ObjectQuery { text, owner: query.handle(), skip, most: OBJECTS_ON_A_PAGE });
    let name = query.federation(watch)?;
    let Finding::Objects(page) = watch.inspector.ask(&name, asked)? else { return Err(senseless()) };
    let object = |ObjectRow { handle, name, class, owners, known_to }: &ObjectRow| {
        let owners: Vec<_> =
            owners.iter().map(|(owner, all)| json!({"federate": owner, "attributes": shown(all)})).collect();
        json!({"handle": handle, "name": name.to_string(), "class": shown(class), "owners": owners, "known_to": known_to})
    };
    let objects: Vec<_> = page.objects.iter().map(object).collect();
    Ok(json!({"matches": page.matches, "skip": skip, "page_size": OBJECTS_ON_A_PAGE, "objects": objects}))
}

/// Each class comes before its subclasses.
pub fn classes(watch: &mut Watch, query: &Parameters) -> Result<Value> {
    let name = query.federation(watch)?;
    let Finding::Classes(classes) = watch.inspector.ask(&name, Query::Classes)? else { return Err(senseless()) };
    let (model, uses): (_, HashMap<_, _>) = (ObjectModel::new(classes.fom)?, classes.uses.into_iter().collect());
    let (mut rows, unused) = (Vec::new(), ClassUse::default());
    let mut stack = vec![(Topic::Interaction(InteractionClassHandle(1)), 0), (Topic::Object(ObjectClassHandle(1)), 0)];
    while let Some((topic, depth)) = stack.pop() {
        let (class, ClassUse { publishers, subscribers, objects }) =
            (model.class(topic)?, uses.get(&topic).unwrap_or(&unused));
        let name = shown(&class.name);
        rows.push(json!({"name": name, "depth": depth, "publishers": publishers, "subscribers": subscribers, "objects": objects}));
        stack.extend(class.children.iter().rev().map(|&child| (child, depth + 1)));
    }
    Ok(rows.into())
}
