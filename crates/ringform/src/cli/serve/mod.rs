//! The workbench's server. It keeps nothing between requests, each of which brings its scenario.
//!
//! | module | job |
//! |---|---|
//! | `guard` | who may ask |
//! | `admit` | what may be asked: the limits, and no file or program |
//! | `request` | what each request does |
//! | `edit`, `resize`, `text` | changes to a scenario, made in its own text |
//! | `web` | the editor that is added to the page |

pub mod admit;
pub mod edit;
pub mod guard;
pub mod request;
mod resize;
pub mod text;

use std::net::TcpListener;
use std::sync::{Arc, Mutex, PoisonError};

use crate::{CancellationToken, Error, ErrorKind, Options};
use axum::body::{Body, to_bytes};
use axum::extract::{Path, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::{Value, json};

use self::admit::{BYTES, TIME};
use self::request::{Answer, Job};
use crate::view::shell;

struct Bench {
    /// What the editor starts from.
    opening: Value,
    options: Options,
    shutdown: CancellationToken,
    /// The token of the newest job.
    newest: Mutex<CancellationToken>,
    /// Held while a job runs, so that the memory in use is that of one.
    turn: Arc<tokio::sync::Mutex<()>>,
}

/// Serves until `shutdown` is cancelled.
pub fn serve(
    listener: TcpListener,
    opening: Value,
    options: Options,
    shutdown: CancellationToken,
) -> std::io::Result<()> {
    let bench = Bench {
        opening,
        options,
        shutdown: shutdown.clone(),
        newest: Mutex::default(),
        turn: Arc::default(),
    };
    let router = Router::new()
        .route("/", get(page))
        .route("/opening", get(async |bench: State<Arc<Bench>>| Json(bench.opening.clone())))
        .route("/do/{job}", post(work))
        .layer(from_fn(screen))
        .with_state(Arc::new(bench));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    listener.set_nonblocking(true)?;
    let served = runtime.block_on(async {
        let server = axum::serve(tokio::net::TcpListener::from_std(listener)?, router);
        shutdown.run_until_cancelled(server.into_future()).await.unwrap_or(Ok(()))
    });
    runtime.shutdown_timeout(std::time::Duration::from_secs(1));
    served
}

async fn screen(request: Request, next: Next) -> Response {
    let mut response = match guard::check(request.headers()) {
        Ok(()) => next.run(request).await,
        Err(why) => refusal(StatusCode::FORBIDDEN, why),
    };
    for (name, value) in [
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, "frame-ancestors 'none'"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

async fn page() -> Html<String> {
    let modules =
        [include_str!("web/server.js"), include_str!("web/controls.js"), include_str!("web/bench.js")];
    let (style, markup) = (include_str!("web/bench.css"), include_str!("web/bench.html"));
    Html(shell::assemble("Workbench", "null", &shell::Extras { style, markup, modules: &modules }))
}

fn refusal(status: StatusCode, why: impl ToString) -> Response {
    (status, Json(json!({ "error": why.to_string() }))).into_response()
}

/// A job ends when its time is up, when its asker leaves, or when a newer one comes.
async fn work(State(bench): State<Arc<Bench>>, Path(name): Path<String>, request: Request) -> Response {
    if !guard::is_json(request.headers()) {
        return refusal(StatusCode::UNSUPPORTED_MEDIA_TYPE, "a request must be application/json");
    }
    let answered = tokio::time::timeout(TIME, bench.answer(&name, request.into_body())).await;
    answered.unwrap_or_else(|_| {
        let help = "lower `max_rounds` or the size, or download the scenario for the command line";
        let why =
            format!("this took longer than the workbench's limit of {} s\nhelp: {help}", TIME.as_secs());
        refusal(StatusCode::UNPROCESSABLE_ENTITY, why)
    })
}

impl Bench {
    async fn answer(&self, name: &str, body: Body) -> Response {
        let Ok(body) = to_bytes(body, BYTES).await else {
            return refusal(StatusCode::PAYLOAD_TOO_LARGE, admit::too_large());
        };
        let job = match Job::read(name, &body) {
            Ok(job) => job,
            Err(why) => return refusal(StatusCode::BAD_REQUEST, why),
        };
        let token = self.shutdown.child_token();
        let _when_dropped = token.clone().drop_guard();
        std::mem::replace(&mut *self.newest.lock().unwrap_or_else(PoisonError::into_inner), token.clone())
            .cancel();
        let (turn, options) = (Arc::clone(&self.turn), self.options.clone().cancel_on(token.clone()));
        let done = token.run_until_cancelled(async {
            let turn = turn.lock_owned().await;
            tokio::task::spawn_blocking(move || (job.carry_out(&options), drop(turn)).0).await
        });
        match done.await.unwrap_or(Ok(Err(Error::Interrupted))) {
            Ok(Ok(Answer::Json(value))) => Json(value).into_response(),
            Ok(Ok(Answer::File(bytes))) => bytes.into_response(),
            Ok(Err(error)) if error.kind() == ErrorKind::Interrupted => {
                refusal(StatusCode::CONFLICT, "a newer request has taken this one's place")
            }
            Ok(Err(error)) => {
                let place = if let Error::Scenario(error) = &error { error.place() } else { None };
                (
                    StatusCode::UNPROCESSABLE_ENTITY,
                    Json(json!({ "error": error.to_string(), "place": place })),
                )
                    .into_response()
            }
            Err(panic) => refusal(StatusCode::INTERNAL_SERVER_ERROR, panic),
        }
    }
}
