use std::os::unix::net::UnixStream;

use super::*;

/// The sending end blocks, and the receiving end does not.
fn pair() -> (UnixStream, UnixStream) {
    let (sender, receiver) = UnixStream::pair().unwrap();
    receiver.set_nonblocking(true).unwrap();
    (sender, receiver)
}

fn framed(bodies: &[Vec<u8>]) -> Vec<u8> {
    let (mut stream, mut buffer) = (Vec::new(), Vec::new());
    for body in bodies {
        frame(&mut buffer, |buffer| buffer.extend(body)).unwrap();
        stream.extend(&buffer);
    }
    stream
}

fn bodies(lengths: &[usize]) -> Vec<Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(1);
    lengths.iter().map(|&length| (0..length).map(|_| random.u8(..)).collect()).collect()
}

/// Each piece is read before the next is sent.
fn frames_from<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> Vec<Vec<u8>> {
    let ((sender, receiver), mut inbound, mut frames) = (pair(), Inbound::default(), Vec::new());
    for piece in pieces {
        send_all(&sender, piece, &[]).unwrap();
        while let Read::Some = inbound.read(&receiver).unwrap() {
            frames.extend(std::iter::from_fn(|| inbound.next_frame().map(<[u8]>::to_vec)));
        }
    }
    frames
}

#[test]
fn frames_split_at_any_byte_arrive_whole() {
    let bodies = bodies(&[0, 1, 300, 0, READ_SIZE + 1, 7]);
    let stream = framed(&bodies);
    for split in 0..=stream.len() {
        assert!(frames_from([&stream[..split], &stream[split..]]) == bodies, "split at {split}");
    }
    assert!(frames_from(stream.chunks(1)) == bodies);
}

#[test]
fn a_frame_of_many_reads_arrives_whole() {
    let bodies = bodies(&[5, 3 * LARGEST_READ, 5]);
    assert!(frames_from(framed(&bodies).chunks(30_011)) == bodies);
}

#[test]
fn a_frame_cut_short_by_a_closing_is_never_delivered() {
    let stream = framed(&bodies(&[9]));
    for cut in 0..stream.len() {
        let ((sender, receiver), mut inbound) = (pair(), Inbound::default());
        send_all(&sender, &stream[..cut], &[]).unwrap();
        sender.shutdown(std::net::Shutdown::Both).unwrap();
        while let Read::Some = inbound.read(&receiver).unwrap() {}
        assert!(matches!(inbound.read(&receiver).unwrap(), Read::Closed));
        assert_eq!(inbound.next_frame(), None, "cut at {cut}");
    }
}

#[test]
fn a_header_that_claims_much_takes_no_memory() {
    let ((sender, receiver), mut inbound) = (pair(), Inbound::default());
    send_all(&sender, &[0xff; 100], &[]).unwrap();
    while let Read::Some = inbound.read(&receiver).unwrap() {}
    assert_eq!(inbound.next_frame(), None);
    assert!(inbound.buffer.len() <= 2 * READ_SIZE);
}

#[test]
fn descriptors_arrive_once_with_a_split_frame_and_are_kept_from_children() {
    let stream = framed(&bodies(&[9]));
    for split in 1..stream.len() {
        let ((sender, receiver), mut inbound) = (pair(), Inbound::default());
        send_all(&sender, &stream[..split], &[sender.as_fd(), receiver.as_fd()]).unwrap();
        send_all(&sender, &stream[split..], &[]).unwrap();
        while let Read::Some = inbound.read(&receiver).unwrap() {}
        assert_eq!(inbound.next_frame(), Some(&stream[HEADER..]));
        let flags: Vec<_> = inbound.descriptors.iter().map(|file| rustix::io::fcntl_getfd(file).unwrap()).collect();
        assert_eq!(flags, [rustix::io::FdFlags::CLOEXEC; 2]);
    }
}

#[test]
fn the_wait_to_pass_descriptors_ends_with_an_error_that_names_the_limit() {
    assert!(!pause_before_passing(Duration::ZERO).unwrap().is_zero());
    assert!(pause_before_passing(LONGEST_WAIT_TO_PASS).unwrap_err().to_string().contains("ulimit -n"));
}
