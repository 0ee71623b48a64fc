//! The mesh between nodes, over real sockets: on loopback, or in a network namespace that the test makes.

mod bad_input;
mod failures;
mod gateway;
mod lossy;
mod namespaces;
mod network;
mod proxy;
mod rdma;
mod rdma_work;
mod reliable;
mod tls;
