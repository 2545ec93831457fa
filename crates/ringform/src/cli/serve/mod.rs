//! The workbench's server. Each request brings its scenario. All that is kept between requests is the
//! recordings of a few runs on the real clock, which could not be made again.
//!
//! | module | job |
//! |---|---|
//! | `guard` | who may ask |
//! | `limits` | what may be asked: the limits, and no file or program |
//! | `request`, `verify`, `recordings` | what each request does |
//! | `edit`, `resize`, `start`, `text` | changes to a scenario, made in its own text |
//! | `web` | the editor that is added to the page |

pub mod edit;
pub mod guard;
pub mod limits;
pub mod recordings;
pub mod request;
mod resize;
pub mod start;
pub mod text;
mod verify;

use std::net::TcpListener;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use crate::{CancellationToken, Error, Options};
use axum::body::to_bytes;
use axum::extract::{Path, Request, State};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::{Next, from_fn};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::{Value, json};
use tokio::sync::OwnedMutexGuard;
use tokio::time::timeout;

use self::limits::{MAX_REQUEST_BYTES, MAX_TIME};
use self::recordings::Recordings;
use self::request::{Answer, Job};
use crate::view::shell;

/// How long a job whose time is up gets to hand in what it has.
const GRACE_PERIOD: Duration = Duration::from_millis(500);

/// What the handlers of requests share.
struct Server {
    /// What the editor starts from.
    opening: Value,
    options: Options,
    shutdown: CancellationToken,
    recordings: Recordings,
    /// Held while a job runs, so that the memory in use is that of one.
    running: Arc<tokio::sync::Mutex<()>>,
}

/// Serves until `shutdown` is cancelled.
pub fn serve(
    listener: TcpListener,
    opening: Value,
    options: Options,
    shutdown: CancellationToken,
) -> std::io::Result<()> {
    let server = Server {
        opening,
        options,
        shutdown: shutdown.clone(),
        recordings: Recordings::default(),
        running: Arc::default(),
    };
    let router = Router::new()
        .route("/", get(get_page))
        .route("/opening", get(get_opening))
        .route("/do/{job}", post(handle_job))
        .layer(from_fn(guard_request))
        .with_state(Arc::new(server));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    listener.set_nonblocking(true)?;
    let served = runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        let serving = axum::serve(listener, router).into_future();
        // To be cancelled is the usual way to end, and no error.
        shutdown
            .run_until_cancelled(serving)
            .await
            .unwrap_or(Ok(()))
    });
    runtime.shutdown_timeout(Duration::from_secs(1));
    served
}

/// Refuses a request that `guard` does not let through, and adds safety headers to every response.
async fn guard_request(request: Request, next: Next) -> Response {
    let asks_for_the_page = request.method() == Method::GET && request.uri().path() == "/";
    let mut response = match guard::check(request.headers(), asks_for_the_page) {
        Ok(()) => next.run(request).await,
        Err(why) => refusal(StatusCode::FORBIDDEN, why),
    };
    let mut set_header = |name: HeaderName, value| {
        let value = HeaderValue::from_static(value);
        response.headers_mut().insert(name, value);
    };
    set_header(header::CACHE_CONTROL, "no-store");
    set_header(header::CONTENT_SECURITY_POLICY, "frame-ancestors 'none'");
    // A site that opened the page keeps no handle on its window.
    let opener_policy = HeaderName::from_static("cross-origin-opener-policy");
    set_header(opener_policy, "same-origin");
    set_header(header::X_CONTENT_TYPE_OPTIONS, "nosniff");
    response
}

async fn get_page() -> Html<String> {
    let modules = [
        include_str!("web/server.js"),
        include_str!("web/menu.js"),
        include_str!("web/texts.js"),
        include_str!("web/problem.js"),
        include_str!("web/controls.js"),
        include_str!("web/verdict.js"),
        include_str!("web/downloads.js"),
        include_str!("web/bench.js"),
    ];
    let extras = shell::Extras {
        style: include_str!("web/bench.css"),
        markup: include_str!("web/bench.html"),
        modules: &modules,
    };
    Html(shell::assemble("Workbench", "null", &extras))
}

async fn get_opening(State(server): State<Arc<Server>>) -> Json<Value> {
    Json(server.opening.clone())
}

fn refusal(status: StatusCode, why: impl ToString) -> Response {
    (status, Json(json!({ "error": why.to_string() }))).into_response()
}

/// Reads a job from a request, and answers it.
async fn handle_job(
    State(server): State<Arc<Server>>,
    Path(name): Path<String>,
    request: Request,
) -> Response {
    if !guard::is_json(request.headers()) {
        return refusal(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "a request must be application/json",
        );
    }
    let body = match timeout(MAX_TIME, to_bytes(request.into_body(), MAX_REQUEST_BYTES)).await {
        Ok(Ok(body)) => body,
        Ok(Err(_)) => return refusal(StatusCode::PAYLOAD_TOO_LARGE, limits::too_large()),
        Err(_) => return too_slow("try again"),
    };
    match Job::read(&name, &body) {
        Ok(job) => server.answer(job).await,
        Err(why) => refusal(StatusCode::BAD_REQUEST, why),
    }
}

fn too_slow(help: &str) -> Response {
    let why = format!(
        "this took longer than the workbench's limit of {} s\nhelp: {help}",
        MAX_TIME.as_secs()
    );
    refusal(StatusCode::UNPROCESSABLE_ENTITY, why)
}

/// The error of a job, with its place in the scenario if it has one.
fn job_failed(error: &Error) -> Response {
    let place = match error {
        Error::Scenario(error) => error.place(),
        _ => None,
    };
    let body = json!({ "error": error.to_string(), "place": place });
    (StatusCode::UNPROCESSABLE_ENTITY, Json(body)).into_response()
}

impl Server {
    /// A job waits until no other runs. It then ends when its time is up, or when its client leaves,
    /// as a page does that no longer wants the answer.
    async fn answer(&self, job: Job) -> Response {
        let turn = Arc::clone(&self.running).lock_owned().await;
        let token = self.shutdown.child_token();
        // If the client leaves, this future is dropped.
        let _cancels_when_dropped = token.clone().drop_guard();

        let help = job.help_with_time();
        let options = self.options.clone().cancel_on(token.clone());
        let mut pending = pin!(self.execute(job, options, turn));
        let response = match timeout(MAX_TIME, &mut pending).await {
            Ok(response) => response,
            Err(_) => {
                // A search that has its verdict still gives it, without the figures.
                token.cancel();
                timeout(GRACE_PERIOD, pending).await.ok().flatten()
            }
        };
        response.unwrap_or_else(|| too_slow(help))
    }

    /// Executes a job in its `turn`. An interrupted one has no response.
    async fn execute(
        &self,
        job: Job,
        options: Options,
        turn: OwnedMutexGuard<()>,
    ) -> Option<Response> {
        let recordings = self.recordings.clone();
        let done = tokio::task::spawn_blocking(move || {
            let answer = job.execute(&options, &recordings);
            drop(turn);
            answer
        });
        let answer = match done.await {
            Ok(answer) => answer,
            Err(panic) => return Some(refusal(StatusCode::INTERNAL_SERVER_ERROR, panic)),
        };
        match answer {
            Ok(Answer::Json(value)) => Some(Json(value).into_response()),
            Ok(Answer::File(bytes)) => Some(bytes.into_response()),
            Err(Error::Interrupted) => None,
            Err(error) => Some(job_failed(&error)),
        }
    }
}
