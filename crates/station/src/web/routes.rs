//! What each address answers. A name in a request is only ever looked up in the gallery, and never made into a path.

use std::{
    fs::{self, File},
    io::Read,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant, SystemTime},
};

use hyper::{
    Method, Request, StatusCode,
    body::{Bytes, Incoming},
    header::{self, HeaderValue},
};
use serde_json::{Value, json};

use super::{
    board::Board,
    body::Body,
    gallery::{Item, Source},
    loss::{self, Sample},
    thumbnails::Thumbnails,
};
use crate::{report::timestamp, summary::Ledger};

type Response = hyper::Response<Body>;

const JSON: &str = "application/json";
const PAGE: [(&str, &str, &str); 4] = [
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/page.css", "text/css; charset=utf-8", include_str!("page/page.css")),
    ("/page.js", "text/javascript; charset=utf-8", include_str!("page/page.js")),
    ("/icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
];
/// Even if text from the air did become markup, it could run nothing and fetch nothing from elsewhere.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'";
const MAX_ADDRESS_BYTES: usize = 1024;
/// The most items in one answer of `/gallery.json`.
const MAX_ITEMS: usize = 240;
/// All viewers within this time get the same `/live.json`.
const LIVE_REUSE: Duration = Duration::from_millis(50);

#[derive(Debug)]
pub(super) struct Site {
    board: Arc<Board>,
    ledger: Ledger,
    started_at: SystemTime,
    thumbnails: Arc<Thumbnails>,
    live: Mutex<Live>,
}

/// The last `/live.json`, and the slowest part of it.
#[derive(Debug, Default)]
struct Live {
    answer: Option<(Instant, Bytes)>,
    fitted: Vec<Sample>,
    fit: Option<(f64, String)>,
}

impl Site {
    pub(super) fn new(board: Arc<Board>, ledger: Ledger) -> Self {
        let (thumbnails, live) = Default::default();
        Self { board, ledger, started_at: SystemTime::now(), thumbnails, live }
    }

    pub(super) async fn answer(&self, request: Request<Incoming>) -> Response {
        let (path, query) = (request.uri().path(), request.uri().query().unwrap_or_default());
        if ![Method::GET, Method::HEAD].contains(request.method()) {
            return with(refusal(StatusCode::METHOD_NOT_ALLOWED), header::ALLOW, "GET, HEAD");
        }
        if path.len() + query.len() > MAX_ADDRESS_BYTES {
            return refusal(StatusCode::URI_TOO_LONG);
        }
        let found = if let Some(&(_, kind, text)) = PAGE.iter().find(|file| file.0 == path) {
            Some(of_bytes(kind, text))
        } else if let Some(name) = path.strip_prefix("/pictures/") {
            self.picture(name, query)
        } else if let Some(name) = path.strip_prefix("/thumbnails/") {
            self.thumbnail(name, query).await
        } else {
            match path {
                "/live.json" => Some(of_bytes(JSON, self.live())),
                "/gallery.json" => Some(of_bytes(JSON, self.gallery(query).to_string())),
                "/pictures.json" => Some(of_bytes(JSON, self.ledger.snapshot().to_json())),
                _ => None,
            }
        };
        found.unwrap_or_else(|| refusal(StatusCode::NOT_FOUND))
    }

    fn live(&self) -> Bytes {
        let live = &mut *self.live.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, answer)) = live.answer.as_ref().filter(|(at, _)| at.elapsed() < LIVE_REUSE)
        {
            return answer.clone();
        }
        let samples = self.board.losses();
        let over: Vec<Sample> = samples.iter().copied().filter(|sample| sample.is_over).collect();
        if over != live.fitted {
            (live.fit, live.fitted) = (loss::fit(&over), over);
        }
        let bar = |sample: &Sample| json!({ "sent": sample.sent, "lost": sample.lost, "is_over": sample.is_over });
        let counts = self.ledger.counts();
        let last_packet = self.ledger.lock().last_packet;
        let on_stage = self.board.on_stage();
        let revision = self.board.gallery().revision;
        let object = json!({
            "started_at": timestamp(self.started_at),
            "silent_seconds": last_packet.map(|at| at.elapsed().as_secs()),
            "packets": counts.packets,
            "repaired": counts.repaired,
            "now": on_stage,
            "loss": {
                "pictures": samples.iter().map(bar).collect::<Vec<_>>(),
                "rate": live.fit.as_ref().map(|(rate, _)| rate),
                "model": live.fit.as_ref().map(|(_, model)| model),
            },
            "gallery_revision": revision,
        });
        live.answer.insert((Instant::now(), object.to_string().into())).1.clone()
    }

    /// Some of the gallery, newest first, as `skip` and `count` in the query say.
    fn gallery(&self, query: &str) -> Value {
        let number = |key| parameter(query, key)?.parse().ok();
        let (skip, count) = (number("skip").unwrap_or(0), number("count").unwrap_or(MAX_ITEMS));
        let gallery = self.board.gallery();
        let items = gallery.newest_first().skip(skip).take(count.min(MAX_ITEMS));
        let items: Vec<Value> = items.map(|(name, item)| item.to_json(name)).collect();
        json!({ "total": gallery.len(), "items": items })
    }

    /// The item of this name, unless its file has been removed, or replaced by a link or a device.
    fn item(&self, name: &str) -> Option<Item> {
        let item = self.board.gallery().get(name)?.clone();
        if let Source::File(path) = &item.source
            && !fs::symlink_metadata(path).is_ok_and(|found| found.is_file())
        {
            self.board.gallery().remove(name);
            return None;
        }
        Some(item)
    }

    fn picture(&self, name: &str, query: &str) -> Option<Response> {
        let item = self.item(name)?;
        let body = match &item.source {
            Source::Memory(bytes) => Body::Bytes(Bytes::from_owner(bytes.clone())),
            Source::File(path) => {
                let file = File::open(path).ok()?;
                let bytes = file.metadata().ok()?.len();
                Body::File(file.take(bytes))
            }
        };
        let response = match item.size {
            Some(_) => response("image/png", body),
            // A raw file may be anything, so no browser may show it.
            None => with(
                response("application/octet-stream", body),
                header::CONTENT_DISPOSITION,
                "attachment",
            ),
        };
        Some(cached_if_current(response, &item, query))
    }

    async fn thumbnail(&self, name: &str, query: &str) -> Option<Response> {
        let item = self.item(name).filter(|item| item.size.is_some())?;
        let jpeg = match self.thumbnails.get(name, &item) {
            Some(jpeg) => jpeg,
            None => {
                let (thumbnails, name, item) =
                    (self.thumbnails.clone(), name.to_owned(), item.clone());
                tokio::task::spawn_blocking(move || thumbnails.make(&name, &item)).await.ok()??
            }
        };
        Some(cached_if_current(of_bytes("image/jpeg", Bytes::from_owner(jpeg)), &item, query))
    }
}

fn parameter<'a>(query: &'a str, key: &str) -> Option<&'a str> {
    query.split('&').find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))
}

/// A browser may keep what it asked for by its version.
fn cached_if_current(response: Response, item: &Item, query: &str) -> Response {
    if parameter(query, "version") == Some(&item.version()) {
        return with(response, header::CACHE_CONTROL, "max-age=86400");
    }
    response
}

fn refusal(status: StatusCode) -> Response {
    let mut response = of_bytes("text/plain; charset=utf-8", format!("{status}\n"));
    *response.status_mut() = status;
    response
}

fn of_bytes(kind: &'static str, bytes: impl Into<Bytes>) -> Response {
    response(kind, Body::Bytes(bytes.into()))
}

fn response(kind: &'static str, body: Body) -> Response {
    let headers = [
        (header::CONTENT_TYPE, kind),
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    headers
        .into_iter()
        .fold(Response::new(body), |response, (name, value)| with(response, name, value))
}

/// Every header is a constant, so no text from the air can get into one.
fn with(mut response: Response, name: header::HeaderName, value: &'static str) -> Response {
    response.headers_mut().insert(name, HeaderValue::from_static(value));
    response
}
