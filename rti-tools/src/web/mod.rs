//! `tactus web`: a live page, and counters for Prometheus. It only reads, and looks only when it is asked.

mod api;
mod metrics;
mod watch;

use std::convert::Infallible;
use std::io::{self, Write};
use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use hyper::header::{self, HeaderName, HeaderValue};
use hyper::server::conn::http1;
use hyper::{Method, Request, Response, StatusCode, Uri, body::Incoming};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpListener;

use self::watch::Watch;
use crate::inspect::{Failure, Result, shown, target::Target};

const TEXT: &str = "text/plain; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";

const FILES: [(&str, &str, &str); 10] = [
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ("/icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
    ("/main.js", SCRIPT, include_str!("page/main.js")),
    ("/dom.js", SCRIPT, include_str!("page/dom.js")),
    ("/server.js", SCRIPT, include_str!("page/server.js")),
    ("/federates.js", SCRIPT, include_str!("page/federates.js")),
    ("/traffic.js", SCRIPT, include_str!("page/traffic.js")),
    ("/objects.js", SCRIPT, include_str!("page/objects.js")),
    ("/classes.js", SCRIPT, include_str!("page/classes.js")),
];

/// With trusted types, the browser itself refuses to turn any string into markup.
const HEADERS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
         require-trusted-types-for 'script'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::CACHE_CONTROL, "no-store"),
    (header::ALLOW, "GET, HEAD"),
];

/// Serves a live page of the federations on loopback, and their counters at /metrics, for Prometheus.
///
/// It only reads, and looks at a federation only while a page is showing it. Anybody on this host can open the page.
/// From another, use an SSH tunnel, or run this command there with --endpoint.
#[derive(clap::Args)]
pub struct Arguments {
    /// The port on 127.0.0.1. With 0, any that is free.
    #[arg(long, default_value_t = 22680)]
    port: u16,
    #[command(flatten)]
    target: Target,
    /// Prints the page's address as one JSON object.
    #[arg(long)]
    json: bool,
}

/// Returns only if it fails.
pub fn run(arguments: &Arguments) -> Result<String> {
    let watch = Arc::new(Mutex::new(Watch::new(arguments.target.connect(None)?)));
    let runtime = tokio::runtime::Builder::new_current_thread().max_blocking_threads(1).enable_all().build();
    let Err(error) = runtime.and_then(|runtime| runtime.block_on(serve(arguments, watch)));
    Err(Failure(format!("cannot serve on 127.0.0.1:{}: {error}", arguments.port)))
}

async fn serve(arguments: &Arguments, watch: Arc<Mutex<Watch>>) -> io::Result<Infallible> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, arguments.port)).await?;
    let url = format!("http://{}/", listener.local_addr()?);
    _ = match arguments.json {
        true => writeln!(io::stdout(), "{}", serde_json::json!({ "url": url })),
        false => writeln!(io::stdout(), "Serving {url}"),
    };
    loop {
        let Ok((socket, _)) = listener.accept().await else {
            // Most likely for want of descriptors, which time-outs give back.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let watch = watch.clone();
        let service = hyper::service::service_fn(move |request| respond(request, watch.clone()));
        tokio::spawn(http1::Builder::new().timer(TokioTimer::new()).serve_connection(TokioIo::new(socket), service));
    }
}

/// A page from elsewhere can have its own name resolved to loopback, and would then be let read ours. Any port will do,
/// since a tunnel may change it.
fn is_for_loopback(request: &Request<Incoming>) -> bool {
    let is_loopback = |authority: &str| {
        let split = authority.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
        let host = split.map_or(authority, |(host, _)| host);
        ["127.0.0.1", "localhost", "[::1]"].iter().any(|name| name.eq_ignore_ascii_case(host))
    };
    let hosts: Vec<_> = request.headers().get_all(header::HOST).iter().collect();
    matches!(hosts[..], [host] if host.to_str().is_ok_and(is_loopback))
        && request.uri().authority().is_none_or(|authority| is_loopback(authority.as_str()))
}

type Reply = (StatusCode, &'static str, String);

async fn respond(request: Request<Incoming>, watch: Arc<Mutex<Watch>>) -> io::Result<Response<String>> {
    let uri = request.uri().clone();
    let (status, content_type, body) = if !is_for_loopback(&request) {
        (StatusCode::FORBIDDEN, TEXT, "This server answers only as localhost, 127.0.0.1 or [::1].\n".into())
    } else if ![Method::GET, Method::HEAD].contains(request.method()) {
        (StatusCode::METHOD_NOT_ALLOWED, TEXT, "This server only reads.\n".into())
    } else if let Some(&(_, content_type, body)) = FILES.iter().find(|(path, ..)| *path == uri.path()) {
        (StatusCode::OK, content_type, body.into())
    } else {
        tokio::task::spawn_blocking(move || look(&uri, &mut watch.lock().unwrap_or_else(PoisonError::into_inner)))
            .await?
    };
    let mut response = Response::new(body);
    *response.status_mut() = status;
    let headers = HEADERS.into_iter().chain([(header::CONTENT_TYPE, content_type)]);
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    Ok(response)
}

fn look(uri: &Uri, watch: &mut Watch) -> Reply {
    let query = api::Parameters::parse(uri.query().unwrap_or_default());
    let as_json = |value: serde_json::Value| ("application/json", value.to_string());
    let outcome = match uri.path() {
        "/metrics" => watch.all().map(|all| (metrics::CONTENT_TYPE, metrics::render(&all))),
        "/api/state" => api::state(watch, &query).map(as_json),
        "/api/objects" => api::objects(watch, &query).map(as_json),
        "/api/classes" => api::classes(watch, &query).map(as_json),
        _ => return (StatusCode::NOT_FOUND, TEXT, "There is no such page.\n".into()),
    };
    match outcome {
        Ok((content_type, body)) => (StatusCode::OK, content_type, body),
        Err(Failure(reason)) => (StatusCode::SERVICE_UNAVAILABLE, TEXT, shown(&reason) + "\n"),
    }
}
