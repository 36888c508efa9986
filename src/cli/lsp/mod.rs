//! `lsp`: the language server, on standard input and output.

mod document;

use std::collections::BTreeMap;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use super::{ERROR, SUCCESS};
use crate::language::Limits;
use crate::source::{Diagnostic, Outcome};
use document::Document;

struct Server {
    connection: Connection,
    limits: Limits,
    /// By their addresses.
    documents: BTreeMap<String, Document>,
}

fn capabilities() -> Value {
    /// The whole text comes with each change.
    const FULL: u8 = 1;
    json!({
        "textDocumentSync": {"openClose": true, "change": FULL, "save": true},
        "completionProvider": {"triggerCharacters": [" "]},
        "hoverProvider": true,
        "definitionProvider": true,
        "renameProvider": true,
        "inlayHintProvider": true,
    })
}

impl Server {
    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, the loop ends at the next message.
        _ = self.connection.sender.send(message.into());
    }

    fn publish(&self, address: &str, diagnostics: Vec<Value>) {
        let params: Value = json!({"uri": address, "diagnostics": diagnostics});
        self.send(Notification::new(
            "textDocument/publishDiagnostics".to_owned(),
            params,
        ));
    }

    fn note(&mut self, Notification { method, params }: Notification) {
        let Some(address) = params["textDocument"]["uri"].as_str() else {
            return;
        };
        let changes = params["contentChanges"].as_array();
        let text: &Value = changes
            .and_then(|all| all.last())
            .map_or(&params["textDocument"]["text"], |change| &change["text"]);
        match (method.as_str(), text.as_str()) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                let new = || Document::new(address, self.limits);
                self.documents
                    .entry(address.to_owned())
                    .or_insert_with(new)
                    .set_text(text);
            }
            // Any other script may include this one.
            ("textDocument/didSave", _) => {
                for document in self.documents.values_mut() {
                    document.doubt_its_files();
                }
            }
            ("textDocument/didClose", _) => {
                self.documents.remove(address);
                self.publish(address, Vec::new());
            }
            _ => {}
        }
    }

    fn catch_up(&mut self) {
        let mut news: Vec<(String, Vec<Value>)> = Vec::new();
        for (address, document) in &mut self.documents {
            news.extend(
                document
                    .run_if_changed()
                    .map(|diagnostics| (address.clone(), diagnostics)),
            );
        }
        for (address, diagnostics) in news {
            self.publish(&address, diagnostics);
        }
    }

    fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        let address: &str = params["textDocument"]["uri"].as_str().unwrap_or_default();
        // Completion comes at every letter, and the last run serves it.
        if method != "textDocument/completion" {
            self.catch_up();
        }
        let place = |part: &str| params["position"][part].as_u64().unwrap_or_default() as usize;
        let line: usize = place("line");
        let column: usize = place("character");
        let answer: Result<Value, String> = match (
            method.strip_prefix("textDocument/"),
            self.documents.get_mut(address),
        ) {
            (Some("completion"), Some(document)) => Ok(document.completions(line, column)),
            (Some("hover"), Some(document)) => Ok(document.hover(line, column)),
            (Some("definition"), Some(document)) => Ok(document.declaration(line, column)),
            (Some("inlayHint"), Some(document)) => Ok(document.hints(&params["range"])),
            (Some("rename"), Some(document)) => {
                document.renaming(line, column, params["newName"].as_str().unwrap_or_default())
            }
            (Some(_), None) => Ok(Value::Null),
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("there is no {method}"),
                );
            }
        };
        match answer {
            Ok(answer) => Response::new_ok(id, answer),
            Err(reason) => Response::new_err(id, ErrorCode::RequestFailed as i32, reason),
        }
    }

    /// Tells whether it was shut down in order.
    fn serve(&mut self) -> bool {
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Request(request) if request.method == "shutdown" => {
                    return self.connection.handle_shutdown(&request).is_ok();
                }
                Message::Request(request) => {
                    let response: Response = self.answer(request);
                    self.send(response);
                }
                Message::Notification(notification) => self.note(notification),
                Message::Response(_) => {}
            }
            // While more changes wait, a run would be out of date before it ended.
            if self.connection.receiver.is_empty() {
                self.catch_up();
            }
        }
        false
    }
}

pub fn run(limits: Limits) -> Outcome<u8> {
    let (connection, threads) = Connection::stdio();
    connection.initialize(capabilities()).map_err(|error| {
        Diagnostic::general(format!("no editor answered: {error}"))
            .help("this command is for an editor to start")
    })?;
    let mut server: Server = Server {
        connection,
        limits,
        documents: BTreeMap::new(),
    };
    let is_shut_down: bool = server.serve();
    drop(server);
    _ = threads.join();
    Ok(if is_shut_down { SUCCESS } else { ERROR })
}
