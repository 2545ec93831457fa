//! 128 bits that stand for a state, so that a repeat is found without keeping old states.

use crate::draw::mix;
use crate::{AgentId, Node};

/// One arbitrary constant for each half: the first hexadecimal digits of the fraction of pi.
const SALTS: [u64; 2] = [0x243F_6A88_85A3_08D3, 0x1319_8A2E_0370_7344];

/// A hash in two halves, which are mixed in different ways.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fingerprint(u64, u64);

impl Fingerprint {
    /// Adds or removes "`agent` stands on `node`". The order of such calls does not matter.
    #[inline]
    pub fn toggle(&mut self, agent: AgentId, node: Node) {
        let pair = u64::from(agent.0) << 32 | u64::from(node.0);
        let fact = Fingerprint::default().then(pair);
        self.0 ^= fact.0;
        self.1 ^= fact.1;
    }

    /// This state, followed by one more number.
    #[inline]
    pub fn then(self, number: u64) -> Fingerprint {
        let first = self.0.wrapping_add(number) ^ SALTS[0];
        let second = (self.1 ^ number.rotate_left(29)).wrapping_add(SALTS[1]);
        Fingerprint(mix(first), mix(second))
    }

    /// Both halves in one.
    pub fn as_number(self) -> u128 {
        u128::from(self.0) << 64 | u128::from(self.1)
    }

    /// This state, followed by another.
    pub fn then_all(self, other: Fingerprint) -> Fingerprint {
        self.then(other.0).then(other.1)
    }
}
