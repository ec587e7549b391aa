//! Servers and clients on the loopback interface.

use std::io::{BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::running::{COUNT, Running, counted, next_line, rest_of};

const DOUBLER: &str = r#"
serve(Port, Clients) :-
    klicio:klicio([bind(inet("127.0.0.1", Port), Bound)]),
    ( Bound = normal(Listener) -> say(listening), accept(Clients, Listener) ).

accept(0, Listener) :- Listener = [].
accept(N, Listener) :- N > 0 |
    Listener = [accept(Client)|Rest], greet(Client), accept(~(N - 1), Rest).

greet(normal(Stream)) :- Stream = [gett(Request)|Rest], answer(Request, Rest).

answer(end_of_file, Stream) :- Stream = [].
answer(N, Stream) :- integer(N) | Stream = [putt(~(2 * N)), nl|Rest], greet(normal(Rest)).
"#;

fn listener() -> (TcpListener, u16) {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

/// Starts a client whose stream takes the messages, and accepts it.
fn client(program: &str, messages: &str, beside: &str) -> (Running, TcpStream) {
    let (listener, port) = listener();
    let connect = format!("klicio:klicio([connect(inet({{127,0,0,1}}, {port}), _R)])");
    let goal = format!("{connect}, _R = normal({messages}), {beside}, say(started)");
    let mut client = Running::start(program, &goal);
    client.says("started");
    (client, listener.accept().unwrap().0)
}

#[test]
fn a_server_serves_a_thousand_clients_at_once() {
    const CLIENTS: usize = 1000;

    let most = getrlimit(Resource::Nofile).maximum;
    _ = setrlimit(Resource::Nofile, Rlimit { current: most, maximum: most });
    for workers in [1, 4] {
        let (_, port) = listener();
        let mut server =
            Running::on_workers(workers, DOUBLER, &format!("serve({port}, {CLIENTS})"));
        server.says("listening");
        let connect = |_| BufReader::new(TcpStream::connect((Ipv4Addr::LOCALHOST, port)).unwrap());
        let mut clients: Vec<_> = (0..CLIENTS).map(connect).collect();
        for round in 0..3 {
            // Each request arrives in two parts, so that all are under way together.
            for (number, client) in clients.iter_mut().enumerate() {
                write!(client.get_mut(), "{}", number + round).unwrap();
            }
            for (number, client) in clients.iter_mut().enumerate().rev() {
                client.get_mut().write_all(b".\n").unwrap();
                assert_eq!(next_line(client), (2 * (number + round)).to_string());
            }
        }
        #[cfg(target_os = "linux")]
        assert!(server.threads() < workers + 10);
        drop(clients);
        server.finish().prints("yes\n");
    }
}

#[test]
fn a_slow_peer_gets_all_that_was_sent() {
    let (client, mut peer) = client(COUNT, "_Out", "count(1, 700000, _Out, [])");
    assert!(rest_of(&mut peer) == counted(700_000));
    client.finish().prints("yes\n");
}

#[test]
fn a_read_from_a_socket_gives_what_has_come() {
    let messages = "[fread(99, _A), fread(99, B), getc(C)]";
    let (mut client, mut peer) = client("", messages, "( wait(_A) -> say(_A) )");
    peer.write_all(b"a").unwrap();
    client.says(r#""a""#);
    drop(peer);
    client.finish().prints("B = \"\"\nC = -1\n");
}

#[test]
fn a_closed_socket_is_a_result_for_a_program_that_asks() {
    let program = "insist(0, Out, Last) :- Out = [nl, fflush(R)|Rest], insist(R, Rest, Last).
        insist(-1, Out, Last) :- Out = [fclose(Last)].";
    let (client, peer) = client(program, "_Out", "insist(0, _Out, Last)");
    drop(peer);
    client.finish().prints("Last = -1\n");
}

#[test]
fn a_closed_socket_is_an_error_for_a_program_that_does_not() {
    let (client, peer) = client(COUNT, "_Out", "count(1, 1000000000, _Out, [])");
    drop(peer);
    client.finish().complains(1, &["cannot write to 127.0.0.1:"]);
}

#[test]
fn a_host_may_be_given_by_name() {
    let (listener, port) = listener();
    let goal =
        format!(r#"unix:unix([connect(inet("localhost", {port}), normal([fwrite("hi")]))])"#);
    Running::start("", &goal).finish().prints("yes\n");
    assert_eq!(rest_of(&mut listener.accept().unwrap().0), "hi");
}
