//! The handles and names of the transportation and order types.

use fed_parser::{Order, Transportation};

use super::{Exception, OrderingHandle, Result, TransportationHandle, exception};

const TRANSPORTATIONS: [(Transportation, &str); 2] =
    [(Transportation::Reliable, "reliable"), (Transportation::BestEffort, "best_effort")];
const ORDERS: [(Order, &str); 2] = [(Order::Receive, "receive"), (Order::Timestamp, "timestamp")];

impl From<Transportation> for TransportationHandle {
    fn from(transportation: Transportation) -> Self {
        Self(if transportation == Transportation::Reliable { 1 } else { 2 })
    }
}

impl From<Order> for OrderingHandle {
    fn from(order: Order) -> Self {
        Self(if order == Order::Receive { 1 } else { 2 })
    }
}

impl TransportationHandle {
    pub(crate) fn entry(self) -> Result<(Transportation, &'static str)> {
        let found = TRANSPORTATIONS.into_iter().find(|(transportation, _)| self == (*transportation).into());
        found.ok_or_else(|| exception!(InvalidTransportationHandle, "no transportation type has the handle {self}"))
    }
}

impl OrderingHandle {
    pub(crate) fn entry(self) -> Result<(Order, &'static str)> {
        let found = ORDERS.into_iter().find(|(order, _)| self == (*order).into());
        found.ok_or_else(|| exception!(InvalidOrderingHandle, "no order type has the handle {self}"))
    }
}

impl TryFrom<TransportationHandle> for Transportation {
    type Error = Exception;

    fn try_from(handle: TransportationHandle) -> Result<Self> {
        handle.entry().map(|(transportation, _)| transportation)
    }
}

impl TryFrom<OrderingHandle> for Order {
    type Error = Exception;

    fn try_from(handle: OrderingHandle) -> Result<Self> {
        handle.entry().map(|(order, _)| order)
    }
}
