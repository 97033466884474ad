//! crossbeam-channel doing the work of the f64 rows, with the same checks as the JavaScript contestants.
//!
//! The arguments are the senders, the receivers and the capacity. Each line of input is a count of messages to move,
//! and is answered with the checksum of their ids.

use crossbeam_channel::{bounded, Receiver, Sender};
use std::{env, io, thread};

fn scramble(id: u32) -> u64 {
    u64::from((id + 1).wrapping_mul(id.wrapping_add(0x9e37_79b1)) >> 8)
}

fn send(tx: &Sender<f64>, first: u32, senders: u32, count: u32) {
    for id in (first..count).step_by(senders as usize) {
        tx.send(f64::from(id) + 0.5).unwrap();
    }
}

/// One sender to one receiver: each message is known in advance, so there is nothing to sum.
fn receive_in_order(rx: &Receiver<f64>, count: u32) -> u64 {
    for id in 0..count {
        assert_eq!(rx.recv().unwrap(), f64::from(id) + 0.5);
    }
    0
}

fn tally(rx: &Receiver<f64>, senders: u32, share: u32) -> u64 {
    let mut least = vec![0; senders as usize];
    let mut checksum = 0;
    for _ in 0..share {
        let value = rx.recv().unwrap();
        let id = value as u32;
        let least = &mut least[(id % senders) as usize];
        assert!(value == f64::from(id) + 0.5 && id >= *least, "{value} is torn or out of order");
        *least = id + 1;
        checksum += scramble(id);
    }
    checksum
}

fn main() {
    let arguments: Vec<u32> = env::args().skip(1).map(|word| word.parse().unwrap()).collect();
    let [senders, receivers, capacity] = arguments[..] else {
        panic!("usage: contestant SENDERS RECEIVERS CAPACITY");
    };
    let (tx, rx) = &bounded(capacity as usize);
    for line in io::stdin().lines() {
        let count: u32 = line.unwrap().parse().unwrap();
        let receive = || match (senders, receivers) {
            (1, 1) => receive_in_order(rx, count),
            _ => tally(rx, senders, count / receivers),
        };
        let checksum: u64 = thread::scope(|scope| {
            for first in 0..senders {
                scope.spawn(move || send(tx, first, senders, count));
            }
            let receiving: Vec<_> = (0..receivers).map(|_| scope.spawn(receive)).collect();
            receiving.into_iter().map(|receiver| receiver.join().unwrap()).sum()
        });
        println!("{checksum}");
    }
}
