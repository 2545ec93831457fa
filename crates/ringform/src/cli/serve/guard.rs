//! Who may ask: a browser on this machine, from the workbench's own page or its address bar.

use axum::http::{HeaderMap, header};

pub fn check(headers: &HeaderMap) -> Result<(), &'static str> {
    let text =
        |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default().to_ascii_lowercase());
    // A site can point its own name at this machine, but the browser still sends that name.
    let host = text("host").unwrap_or_default();
    let name = host
        .rsplit_once(':')
        .filter(|(_, port)| port.parse::<u16>().is_ok())
        .map_or(&*host, |(name, _)| name);
    if !["127.0.0.1", "localhost", "[::1]"].contains(&name) {
        return Err("the workbench answers only as 127.0.0.1 or localhost");
    }
    let is_own_origin = text("origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(&host));
    match is_own_origin && matches!(text("sec-fetch-site").as_deref(), None | Some("same-origin" | "none")) {
        true => Ok(()),
        false => Err("the workbench takes no request from another site; paste its address into a new tab"),
    }
}

/// Another site's form cannot send this type.
pub fn is_json(headers: &HeaderMap) -> bool {
    let kind = headers.get(header::CONTENT_TYPE).and_then(|kind| kind.to_str().ok()?.split(';').next());
    kind.is_some_and(|kind| kind.trim().eq_ignore_ascii_case("application/json"))
}
