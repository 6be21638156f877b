use super::{ANSWER, DESCRIPTION, three_cases};
use crate::support::modeoff;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, mpsc};
use tokio_rustls::rustls::pki_types::PrivateKeyDer;
use tokio_rustls::rustls::{ServerConfig, ServerConnection, StreamOwned};

fn response(status: u16, body: &str) -> String {
    format!("HTTP/1.1 {status} X\r\nContent-Length: {}\r\n\r\n{body}", body.len())
}

fn conforming(request: &str) -> String {
    response(200, if request.contains("describe") { DESCRIPTION } else { ANSWER })
}

/// Answers up to `most` requests on one connection.
fn converse(stream: impl Read + Write, most: usize, answer: fn(&str) -> String) -> Option<()> {
    let mut stream = BufReader::new(stream);
    for _ in 0..most {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            stream.read_line(&mut head).ok().filter(|&length| length > 0)?;
        }
        let length = head.lines().find_map(|line| line.strip_prefix("Content-Length: "))?;
        let mut body = vec![0; length.parse().ok()?];
        stream.read_exact(&mut body).ok()?;
        let request = head + &String::from_utf8(body).ok()?;
        stream.get_mut().write_all(answer(&request).as_bytes()).ok()?;
    }
    Some(())
}

/// A server's port, and a message for each connection that it takes.
fn serve(
    tls: Option<Arc<ServerConfig>>,
    most: usize,
    answer: fn(&str) -> String,
) -> (u16, mpsc::Receiver<()>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, (note, connections)) = (listener.local_addr().unwrap().port(), mpsc::channel());
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            _ = note.send(());
            match tls.clone().map(|config| ServerConnection::new(config).unwrap()) {
                Some(session) => converse(StreamOwned::new(session, stream), most, answer),
                None => converse(stream, most, answer),
            };
        }
    });
    (port, connections)
}

fn check(port: u16) -> String {
    format!("check --vectors three.json --http http://127.0.0.1:{port}/")
}

#[test]
fn the_demo_passes_the_whole_suite() {
    let report = modeoff("check --demo --jobs 2 --json").exits(0).json();
    assert_eq!(report["summary"]["passed"], modeoff_gateways::suite::all().len());
}

#[test]
fn one_connection_is_kept_alive() {
    let (port, connections) = serve(None, usize::MAX, conforming);
    three_cases().run(&check(port)).exits(0).says("3 passed");
    assert_eq!(connections.try_iter().count(), 1);
}

#[test]
fn a_server_may_close_each_connection() {
    three_cases().run(&check(serve(None, 1, conforming).0)).exits(0).says("3 passed");
}

#[test]
fn an_error_status_fails_its_case_and_no_secret_is_shown() {
    let echoing = |request: &str| match request {
        _ if !request.contains("Authorization: Bearer s3cr3t") => response(401, ""),
        _ if request.contains(":222") => response(500, &request.replace("User-Agent", "")),
        _ => conforming(request),
    };
    let (sandbox, port) = (three_cases(), serve(None, usize::MAX, echoing).0);
    sandbox.run(&check(port)).exits(2).says("HTTP 401");
    let flags = "?key=k3yk3y --header 'Authorization: Bearer s3cr3t' --junit report.xml";
    let run = sandbox.run(&(check(port) + flags)).exits(1).says("HTTP 500").says("[hidden]");
    let all = run.stdout + &run.stderr + &sandbox.read("report.xml");
    assert!(!all.contains("s3cr3t") && !all.contains("k3yk3y"), "{all}");
}

#[test]
fn https_works_with_a_private_authority_and_not_without() {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = PrivateKeyDer::try_from(made.signing_key.serialize_der()).unwrap();
    #[allow(deprecated)] // As in the client.
    let config = ServerConfig::builder().with_no_client_auth();
    let config = config.with_single_cert(vec![made.cert.der().clone()], key).unwrap();
    let (sandbox, port) = (three_cases(), serve(Some(config.into()), usize::MAX, conforming).0);
    let line = check(port).replace("http://", "https://");
    sandbox.write("ca.pem", made.cert.pem());
    sandbox.run(&line).exits(2).says("--ca FILE");
    sandbox.run(&(line + " --ca ca.pem")).exits(0).says("3 passed");
}

#[test]
fn an_unreachable_url_cannot_be_run() {
    // Bound but not listening, so that nothing else can take the port.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let port = socket.local_addr().unwrap().port();
    three_cases().run(&check(port)).exits(2).says(&port.to_string()).says("cannot connect");
    modeoff("check --http localhost:1").exits(2).says("must start with http://");
}
