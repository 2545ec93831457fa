//! Who may ask: a browser on this machine, from the workbench's own page. A link on another site may
//! open that page, and do nothing else.

use axum::http::{HeaderMap, header};

/// Says why a request is refused, if it is.
///
/// `asks_for_the_page` says that the request is a GET of the page itself.
pub fn check(headers: &HeaderMap, asks_for_the_page: bool) -> Result<(), &'static str> {
    let text = |name: &str| lowercase_header(headers, name);
    // A site can point its own name at this machine, but the browser still sends that name.
    let host = text("host").unwrap_or_default();
    if !["127.0.0.1", "localhost", "[::1]"].contains(&without_port(&host)) {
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

/// Whether the request's body is said to be JSON. Another site's form cannot send this type.
pub fn is_json(headers: &HeaderMap) -> bool {
    let content_type = lowercase_header(headers, header::CONTENT_TYPE.as_str()).unwrap_or_default();
    // A parameter such as the charset may follow a semicolon.
    let media_type = content_type.split(';').next().unwrap_or_default();
    media_type.trim() == "application/json"
}

/// A header's value in lower case. One that is there but is not text counts as empty.
fn lowercase_header(headers: &HeaderMap, name: &str) -> Option<String> {
    let value = headers.get(name)?;
    Some(value.to_str().unwrap_or_default().to_ascii_lowercase())
}

fn without_port(host: &str) -> &str {
    match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    }
}
