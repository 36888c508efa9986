//! HTTP on the loopback address, for one browser that knows the token.

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};

use super::assets;
use super::workbench::{OfServer, Question, Workbench};
use crate::engine::Monitor;
use crate::workspace::Shared;

const LARGEST_REQUEST: usize = 1_000_000;

/// As much as the command line has, for deeply nested scripts.
const STACK: usize = 64 << 20;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                      img-src 'self' data:; \
                      frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

/// Why a request is not answered.
type Refusal = (StatusCode, &'static str);

const FORBIDDEN: Refusal = (
    StatusCode::FORBIDDEN,
    "Use the address that netdesign printed.",
);
const NOT_FOUND: Refusal = (StatusCode::NOT_FOUND, "There is no such page.");
const TOO_LARGE: Refusal = (
    StatusCode::PAYLOAD_TOO_LARGE,
    "A request can be 1 MB at most.",
);
const UNKNOWN: Refusal = (
    StatusCode::BAD_REQUEST,
    "This is not a question that the page asks.",
);
const FAILED: Refusal = (StatusCode::INTERNAL_SERVER_ERROR, "netdesign failed.");

fn file(name: &str) -> Option<Response> {
    let name: &str = if name.is_empty() { "index.html" } else { name };
    let kind: &str = match name.rsplit_once('.')?.1 {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css",
        "js" => "text/javascript",
        "svg" => "image/svg+xml",
        _ => "application/json",
    };
    if name == assets::CATALOGUE {
        return Some(page(kind, assets::catalogue().to_string()));
    }
    let (_, text) = assets::FILES.iter().find(|(own, _)| *own == name)?;
    Some(page(kind, *text))
}

struct Site {
    token: String,
    port: u16,
    workbench: Shared<Workbench>,
    monitor: Monitor,
}

/// Serves on a thread of its own, and returns the address.
pub fn start(workbench: Shared<Workbench>) -> io::Result<String> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let mut random = [0_u8; 16];
    getrandom::fill(&mut random).map_err(|error| io::Error::other(error.to_string()))?;
    listener.set_nonblocking(true)?;
    let monitor: Monitor = workbench.lock().monitor();
    let site = Site {
        token: format!("{:032x}", u128::from_le_bytes(random)),
        port: listener.local_addr()?.port(),
        workbench,
        monitor,
    };
    let address = format!("http://127.0.0.1:{}/{}/", site.port, site.token);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .thread_stack_size(STACK)
        .build()?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    let router = axum::Router::new()
        .fallback(answer)
        .with_state(Arc::new(site));
    std::thread::spawn(move || runtime.block_on(async { axum::serve(listener, router).await }));
    Ok(address)
}

impl Site {
    /// What follows the token, if the request is from our own page. The Host tells a name that was
    /// made to point here, and the Origin another site's page.
    fn admit<'a>(&self, request: &'a Request) -> Option<&'a str> {
        let (token, rest) = request.uri().path().strip_prefix('/')?.split_once('/')?;
        let is_from_here: bool = request.headers().contains_key(header::HOST)
            && self.names_only_us(request, header::HOST, "")
            && self.names_only_us(request, header::ORIGIN, "http://");
        (self.is_our_token(token) && is_from_here).then_some(rest)
    }

    fn names_only_us(&self, request: &Request, name: header::HeaderName, scheme: &str) -> bool {
        let ours: [String; 2] =
            ["127.0.0.1", "localhost"].map(|host| format!("{scheme}{host}:{}", self.port));
        let mut values = request.headers().get_all(name).into_iter();
        values.all(|value| ours.iter().any(|address| value == address))
    }

    /// In a time that does not tell how much of it was right.
    fn is_our_token(&self, token: &str) -> bool {
        let mut differences: usize = token.len() ^ self.token.len();
        for (given, own) in token.bytes().zip(self.token.bytes()) {
            differences |= usize::from(given ^ own);
        }
        differences == 0
    }
}

fn page(kind: &'static str, body: impl IntoResponse) -> Response {
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, body).into_response()
}

async fn answer(State(site): State<Arc<Site>>, request: Request) -> Result<Response, Refusal> {
    let path: &str = site.admit(&request).ok_or(FORBIDDEN)?;
    if request.method() == Method::GET {
        return file(path).ok_or(NOT_FOUND);
    }
    if request.method() != Method::POST || path != "ask" {
        return Err(NOT_FOUND);
    }
    let question: Question = read_question(request).await?;
    if let Question::OfServer(OfServer::Stop) = question {
        site.monitor.interrupt(true);
    }
    let work = move || site.workbench.lock().answer(question).to_string();
    let json: String = tokio::task::spawn_blocking(work)
        .await
        .map_err(|_| FAILED)?;
    Ok(page("application/json", json))
}

async fn read_question(request: Request) -> Result<Question, Refusal> {
    let declared: Option<usize> = request
        .headers()
        .get(header::CONTENT_LENGTH)
        .and_then(|length| length.to_str().ok()?.parse().ok());
    if declared.is_some_and(|length| length > LARGEST_REQUEST) {
        return Err(TOO_LARGE);
    }
    let body = axum::body::to_bytes(request.into_body(), LARGEST_REQUEST).await;
    serde_json::from_slice(&body.map_err(|_| TOO_LARGE)?).map_err(|_| UNKNOWN)
}
