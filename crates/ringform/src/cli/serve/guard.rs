//! Who may ask: a browser on this machine, from the workbench's own page. A link on another site may
//! open that page, and do nothing else.

use axum::http::{HeaderMap, header};

/// `asks_for_the_page` says that the request is a GET of the page itself.
pub fn check(headers: &HeaderMap, asks_for_the_page: bool) -> Result<(), &'static str> {
    let text = |name: &str| {
        headers
            .get(name)
            .map(|value| value.to_str().unwrap_or_default().to_ascii_lowercase())
    };
    // A site can point its own name at this machine, but the browser still sends that name.
    let host = text("host").unwrap_or_default();
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => &host,
    };
    if !["127.0.0.1", "localhost", "[::1]"].contains(&name) {
        return Err("the workbench answers only as 127.0.0.1 or localhost");
    }

    let is_own_origin =
        text("origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(&host));
    let is_own_site = matches!(
        text("sec-fetch-site").as_deref(),
        None | Some("same-origin" | "none")
    );
    // A frame navigates too, but its destination is no `document`.
    let fills_a_tab = text("sec-fetch-mode").as_deref() == Some("navigate")
        && text("sec-fetch-dest").as_deref() == Some("document");
    if is_own_origin && (is_own_site || (asks_for_the_page && fills_a_tab)) {
        Ok(())
    } else {
        Err("the workbench takes no request from another site; paste its address into a new tab")
    }
}

/// Another site's form cannot send this type.
pub fn is_json(headers: &HeaderMap) -> bool {
    let kind = headers
        .get(header::CONTENT_TYPE)
        .and_then(|kind| kind.to_str().ok()?.split(';').next());
    kind.is_some_and(|kind| kind.trim().eq_ignore_ascii_case("application/json"))
}
