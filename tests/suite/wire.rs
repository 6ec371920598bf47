//! Writes packet captures byte by byte, with no help from the crates that read them.

#[derive(Clone)]
pub struct Segment {
    pub client_port: u16,
    pub server_port: u16,
    pub is_request: bool,
    pub sequence: u32,
    pub acknowledged: u32,
    pub flags: u8,
    pub payload: Vec<u8>,
}

const SYN: u8 = 2;
const ACK: u8 = 16;

/// One connection's segments. Its numbers start just before they wrap.
pub struct Talk {
    ports: [u16; 2],
    next: [u32; 2],
    pub segment_bytes: usize,
    pub segments: Vec<Segment>,
}

impl Talk {
    pub fn new(client_port: u16, server_port: u16) -> Self {
        let mut talk = Self {
            ports: [client_port, server_port],
            next: [u32::MAX - 99, 7],
            segment_bytes: 1400,
            segments: Vec::new(),
        };
        for (side, flags) in [(0, SYN), (1, SYN | ACK)] {
            talk.push(side, flags, b"");
            talk.next[side] += 1;
        }
        talk
    }

    fn push(&mut self, side: usize, flags: u8, payload: &[u8]) {
        let ([client_port, server_port], sequence) = (self.ports, self.next[side]);
        let (is_request, acknowledged) = (side == 0, self.next[1 - side]);
        self.segments.push(Segment {
            client_port,
            server_port,
            is_request,
            sequence,
            acknowledged,
            flags,
            payload: payload.to_vec(),
        });
        self.next[side] = sequence.wrapping_add(payload.len() as u32);
    }

    pub fn exchange(&mut self, request: impl AsRef<[u8]>, reply: impl AsRef<[u8]>) -> &mut Self {
        for (side, bytes) in [request.as_ref(), reply.as_ref()].into_iter().enumerate() {
            bytes.chunks(self.segment_bytes).for_each(|part| self.push(side, ACK, part));
        }
        self
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Capture {
    pub link: u16,
    pub has_vlan: bool,
    pub is_ipv6: bool,
    pub is_pcapng: bool,
    pub is_big_endian: bool,
    pub snap_length: usize,
}

impl Capture {
    pub const PLAIN: Self = Self {
        link: 1,
        has_vlan: false,
        is_ipv6: false,
        is_pcapng: false,
        is_big_endian: false,
        snap_length: 1 << 18,
    };

    fn frame(self, segment: &Segment) -> Vec<u8> {
        let (mut ports, mut hosts) = ([segment.client_port, segment.server_port], [1, 2]);
        if !segment.is_request {
            ports.reverse();
            hosts.reverse();
        }
        let numbers = [segment.sequence, segment.acknowledged].map(u32::to_be_bytes);
        let tcp = [
            ports.map(u16::to_be_bytes).as_flattened(),
            numbers.as_flattened(),
            &[0x50, segment.flags, 255, 255, 0, 0, 0, 0],
            &segment.payload,
        ]
        .concat();
        let length = |header: usize| ((header + tcp.len()) as u16).to_be_bytes();
        let (ip, kind) = match self.is_ipv6 {
            true => (
                [
                    &[0x60, 0, 0, 0][..],
                    &length(0),
                    &[6, 64],
                    &hosts
                        .map(|host| (0x2001_0db8u128 << 96 | u128::from(host)).to_be_bytes())
                        .concat(),
                ]
                .concat(),
                [0x86, 0xdd],
            ),
            false => (
                [
                    &[0x45, 0][..],
                    &length(20),
                    &[0, 0, 0x40, 0, 64, 6, 0, 0],
                    &hosts.map(|host: u8| [192, 0, 2, host]).concat(),
                ]
                .concat(),
                [8, 0],
            ),
        };
        let link = match self.link {
            1 if self.has_vlan => [&[0; 12][..], &[0x81, 0, 0, 5], &kind].concat(),
            1 => [&[0; 12][..], &kind].concat(),
            113 => [&[0; 14][..], &kind].concat(),
            276 => [&kind[..], &[0; 18]].concat(),
            0 => vec![2, 0, 0, 0],
            _ => Vec::new(),
        };
        let mut frame = [link, ip, tcp].concat();
        // Ethernet pads a short frame.
        frame.resize(frame.len().max(if self.link == 1 { 60 } else { 0 }), 0);
        frame
    }

    /// The packets come a millisecond apart.
    pub fn of(self, segments: &[Segment]) -> Vec<u8> {
        let words = |words: &[u32]| -> Vec<u8> {
            words
                .iter()
                .flat_map(
                    |word| if self.is_big_endian { word.to_be_bytes() } else { word.to_le_bytes() },
                )
                .collect()
        };
        let halves = |first: u16, second: u16| {
            if self.is_big_endian {
                u32::from(first) << 16 | u32::from(second)
            } else {
                u32::from(second) << 16 | u32::from(first)
            }
        };
        let mut file = match self.is_pcapng {
            true => words(&[
                0x0a0d_0d0a,
                28,
                0x1a2b_3c4d,
                halves(1, 0),
                !0,
                !0,
                28,
                1,
                20,
                halves(self.link, 0),
                0,
                20,
            ]),
            false => words(&[0xa1b2_c3d4, halves(2, 4), 0, 0, 1 << 18, self.link.into()]),
        };
        for (segment, at) in segments.iter().zip(0u64..) {
            let (mut frame, time_us) = (self.frame(segment), 1_800_000_000_000_000 + 1000 * at);
            let lengths = [frame.len().min(self.snap_length) as u32, frame.len() as u32];
            frame.truncate(self.snap_length);
            if self.is_pcapng {
                frame.resize(frame.len().next_multiple_of(4), 0);
                let length = 32 + frame.len() as u32;
                file.extend(
                    [
                        words(&[6, length, 0, (time_us >> 32) as u32, time_us as u32]),
                        words(&lengths),
                        frame,
                        words(&[length]),
                    ]
                    .concat(),
                );
            } else {
                file.extend(
                    [
                        words(&[(time_us / 1_000_000) as u32, (time_us % 1_000_000) as u32]),
                        words(&lengths),
                        frame,
                    ]
                    .concat(),
                );
            }
        }
        file
    }
}

/// A request of RESP from its words.
pub fn resp(command: &str) -> String {
    let words = command.split(' ').map(|word| format!("${}\r\n{word}\r\n", word.len()));
    format!("*{}\r\n{}", command.split(' ').count(), words.collect::<String>())
}

/// A message of memcached's binary protocol.
pub fn binary(
    magic: u8,
    opcode: u8,
    status: u8,
    opaque: u8,
    [extras, key, value]: [&[u8]; 3],
) -> Vec<u8> {
    let body = [extras, key, value].concat();
    let start = [magic, opcode, 0, key.len() as u8, extras.len() as u8, 0, 0, status];
    [&start[..], &(body.len() as u32).to_be_bytes(), &[0, 0, 0, opaque], &[0; 8], &body].concat()
}
