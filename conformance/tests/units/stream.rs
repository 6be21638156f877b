use modeoff::support::http::stream::respell;

#[test]
fn only_header_names_are_respelt() {
    let request = b"POST / HTTP/1.1\r\nX-Vtex: x-vtex:\r\n\r\nx-vtex: 1";
    let respelt = respell(request, &["X-VTEX".into()]).unwrap();
    assert_eq!(respelt, b"POST / HTTP/1.1\r\nX-VTEX: x-vtex:\r\n\r\nx-vtex: 1");
}
