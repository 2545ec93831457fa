//! The workbench's server. It keeps nothing between requests, each of which brings its scenario.
//!
//! | module | job |
//! |---|---|
//! | `guard` | who may ask |
//! | `limits` | what may be asked: the limits, and no file or program |
//! | `request` | what each request does |
//! | `edit`, `resize`, `start`, `text` | changes to a scenario, made in its own text |
//! | `web` | the editor that is added to the page |

pub mod edit;
pub mod guard;
pub mod limits;
pub mod request;
mod resize;
pub mod start;
pub mod text;

use std::net::TcpListener;
use std::pin::pin;
use std::sync::{Arc, Mutex};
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
use tokio::time::{Instant, timeout, timeout_at};

use self::limits::{MAX_REQUEST_BYTES, MAX_TIME};
use self::request::{Answer, Job};
use crate::internal::lock;
use crate::view::shell;

/// How long a job whose time is up gets to hand in what it has.
const GRACE_PERIOD: Duration = Duration::from_millis(500);

struct Server {
    /// What the editor starts from.
    opening: Value,
    options: Options,
    shutdown: CancellationToken,
    /// The token of the newest job.
    newest: Mutex<CancellationToken>,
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
        newest: Mutex::default(),
        running: Arc::default(),
    };
    let router = Router::new()
        .route("/", get(page))
        .route(
            "/opening",
            get(async |server: State<Arc<Server>>| Json(server.opening.clone())),
        )
        .route("/do/{job}", post(handle_job))
        .layer(from_fn(guard_request))
        .with_state(Arc::new(server));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    listener.set_nonblocking(true)?;
    let served = runtime.block_on(async {
        let server = axum::serve(tokio::net::TcpListener::from_std(listener)?, router);
        shutdown
            .run_until_cancelled(server.into_future())
            .await
            .unwrap_or(Ok(()))
    });
    runtime.shutdown_timeout(Duration::from_secs(1));
    served
}

async fn guard_request(request: Request, next: Next) -> Response {
    let asks_for_the_page = request.method() == Method::GET && request.uri().path() == "/";
    let mut response = match guard::check(request.headers(), asks_for_the_page) {
        Ok(()) => next.run(request).await,
        Err(why) => refusal(StatusCode::FORBIDDEN, why),
    };
    for (name, value) in [
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, "frame-ancestors 'none'"),
        // A site that opened the page keeps no handle on its window.
        (
            HeaderName::from_static("cross-origin-opener-policy"),
            "same-origin",
        ),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ] {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}

async fn page() -> Html<String> {
    let modules = [
        include_str!("web/server.js"),
        include_str!("web/controls.js"),
        include_str!("web/bench.js"),
    ];
    let (style, markup) = (
        include_str!("web/bench.css"),
        include_str!("web/bench.html"),
    );
    Html(shell::assemble(
        "Workbench",
        "null",
        &shell::Extras {
            style,
            markup,
            modules: &modules,
        },
    ))
}

fn refusal(status: StatusCode, why: impl ToString) -> Response {
    (status, Json(json!({ "error": why.to_string() }))).into_response()
}

/// A job ends when its time is up, when its asker leaves, or when a newer one comes.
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
    let deadline = Instant::now() + MAX_TIME;
    let body = match timeout_at(deadline, to_bytes(request.into_body(), MAX_REQUEST_BYTES)).await {
        Ok(Ok(body)) => body,
        Ok(Err(_)) => return refusal(StatusCode::PAYLOAD_TOO_LARGE, limits::too_large()),
        Err(_) => return too_slow("try again"),
    };
    match Job::read(&name, &body) {
        Ok(job) => server.answer(job, deadline).await,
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

impl Server {
    async fn answer(&self, job: Job, deadline: Instant) -> Response {
        let token = self.shutdown.child_token();
        let _cancels_when_dropped = token.clone().drop_guard();
        let older = std::mem::replace(&mut *lock(&self.newest), token.clone());
        older.cancel();

        let help = job.help_with_time();
        let out_of_time = token.child_token();
        let options = self.options.clone().cancel_on(out_of_time.clone());
        let mut response = pin!(token.run_until_cancelled(self.execute_alone(job, options)));
        let response = match timeout_at(deadline, &mut response).await {
            Ok(response) => response.flatten(),
            Err(_) => {
                // A search that has its verdict still gives it, without the figures.
                out_of_time.cancel();
                match timeout(GRACE_PERIOD, response).await {
                    Ok(Some(Some(response))) => Some(response),
                    _ => return too_slow(help),
                }
            }
        };
        response.unwrap_or_else(|| {
            refusal(
                StatusCode::CONFLICT,
                "a newer request has taken this one's place",
            )
        })
    }

    /// Gives no response if the job is interrupted.
    async fn execute_alone(&self, job: Job, options: Options) -> Option<Response> {
        let running = Arc::clone(&self.running).lock_owned().await;
        let done = tokio::task::spawn_blocking(move || {
            let answer = job.carry_out(&options);
            drop(running);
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
            Err(error) => {
                let place = if let Error::Scenario(error) = &error {
                    error.place()
                } else {
                    None
                };
                let body = json!({ "error": error.to_string(), "place": place });
                Some((StatusCode::UNPROCESSABLE_ENTITY, Json(body)).into_response())
            }
        }
    }
}
