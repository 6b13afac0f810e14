//! Encodes the few x86-64 instructions that loops on words need. All work on 64 bits.

/// A register of the processor, by its number in the encoding.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Hardware(pub(super) u8);

pub(super) const RAX: Hardware = Hardware(0);
pub(super) const RDX: Hardware = Hardware(2);
pub(super) const RSI: Hardware = Hardware(6);
const RDI: Hardware = Hardware(7);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Location {
    Hardware(Hardware),
    /// So many bytes after the address in `rdi`.
    Frame(i32),
}

impl From<Hardware> for Location {
    fn from(register: Hardware) -> Self {
        Location::Hardware(register)
    }
}

/// Each has its number in the encoding, as do the variants of the next two.
#[derive(Clone, Copy)]
pub(super) enum Operation {
    Add = 0,
    And = 4,
    Subtract = 5,
    Compare = 7,
}

/// These take `rax` and `rdx` as further operands, and leave their results there.
#[derive(Clone, Copy)]
pub(super) enum Wide {
    Multiply = 4,
    Divide = 6,
}

#[derive(Clone, Copy)]
pub(super) enum Condition {
    Overflow = 0,
    Equal = 4,
    Differs = 5,
    Less = 12,
    AtLeast = 13,
    AtMost = 14,
}

#[derive(Clone, Copy)]
pub(super) struct Label(usize);

#[derive(Default)]
pub(super) struct Assembler {
    bytes: Vec<u8>,
    labels: Vec<Option<usize>>,
    /// The end of each jump, with its target.
    jumps: Vec<(usize, Label)>,
}

impl Assembler {
    /// The code, unless some label was never placed.
    pub(super) fn finish(mut self) -> Option<Vec<u8>> {
        for (end, Label(target)) in self.jumps {
            let distance = self.labels[target]? as i32 - end as i32;
            self.bytes[end - 4..end].copy_from_slice(&distance.to_le_bytes());
        }
        Some(self.bytes)
    }

    pub(super) fn offset(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn label(&mut self) -> Label {
        self.labels.push(None);
        Label(self.labels.len() - 1)
    }

    pub(super) fn place(&mut self, label: Label) {
        self.labels[label.0] = Some(self.offset());
    }

    /// Pads the code, with traps, to the start of a block in which the processor fetches it. A short
    /// loop is fastest within one block.
    pub(super) fn align(&mut self) {
        const BLOCK: usize = 64;
        self.bytes.resize(self.offset().next_multiple_of(BLOCK), 0xCC);
    }

    pub(super) fn jump(&mut self, condition: Option<Condition>, target: Label) {
        match condition {
            Some(condition) => self.bytes.extend([0x0F, 0x80 + condition as u8]),
            None => self.bytes.push(0xE9),
        }
        self.bytes.extend([0; 4]);
        self.jumps.push((self.offset(), target));
    }

    pub(super) fn jump_to_address_in(&mut self, register: Hardware) {
        self.encode(&[0xFF], 4, register.into());
    }

    pub(super) fn push(&mut self, Hardware(number): Hardware) {
        self.bytes.extend([0x40 | number >> 3, 0x50 | number & 7]);
    }

    pub(super) fn pop(&mut self, Hardware(number): Hardware) {
        self.bytes.extend([0x40 | number >> 3, 0x58 | number & 7]);
    }

    pub(super) fn return_to_caller(&mut self) {
        self.bytes.push(0xC3);
    }

    pub(super) fn load(&mut self, to: Hardware, from: Location) {
        self.encode(&[0x8B], to.0, from);
    }

    pub(super) fn load_if(&mut self, condition: Condition, to: Hardware, from: Location) {
        self.encode(&[0x0F, 0x40 + condition as u8], to.0, from);
    }

    /// Leaves the flags alone.
    pub(super) fn load_constant(&mut self, to: Hardware, constant: i64) {
        if let Ok(short) = i32::try_from(constant) {
            self.encode(&[0xC7], 0, to.into());
            self.bytes.extend(short.to_le_bytes());
        } else {
            self.bytes.extend([0x48 | to.0 >> 3, 0xB8 | to.0 & 7]);
            self.bytes.extend(constant.to_le_bytes());
        }
    }

    pub(super) fn store(&mut self, to: Location, from: Hardware) {
        self.encode(&[0x89], from.0, to);
    }

    pub(super) fn operate(&mut self, operation: Operation, left: Hardware, right: Location) {
        self.encode(&[(operation as u8) << 3 | 3], left.0, right);
    }

    pub(super) fn operate_constant(&mut self, operation: Operation, left: Location, right: i32) {
        if let Ok(short) = i8::try_from(right) {
            self.encode(&[0x83], operation as u8, left);
            self.bytes.extend(short.to_le_bytes());
        } else {
            self.encode(&[0x81], operation as u8, left);
            self.bytes.extend(right.to_le_bytes());
        }
    }

    pub(super) fn multiply(&mut self, left: Hardware, right: Location) {
        self.encode(&[0x0F, 0xAF], left.0, right);
    }

    pub(super) fn multiply_constant(&mut self, to: Hardware, left: Location, right: i32) {
        self.encode(&[0x69], to.0, left);
        self.bytes.extend(right.to_le_bytes());
    }

    /// Unsigned.
    pub(super) fn wide(&mut self, operation: Wide, right: Location) {
        self.encode(&[0xF7], operation as u8, right);
    }

    /// Keeps the sign if `is_signed`.
    pub(super) fn shift_right(&mut self, register: Hardware, bits: u32, is_signed: bool) {
        self.encode(&[0xC1], if is_signed { 7 } else { 5 }, register.into());
        self.bytes.push(bits as u8);
    }

    /// The REX prefix, the opcode, and the ModR/M byte with any displacement.
    fn encode(&mut self, opcode: &[u8], register: u8, other: Location) {
        let (mode, Hardware(base)) = match other {
            Location::Hardware(other) => (0xC0, other),
            Location::Frame(_) => (0x80, RDI),
        };
        self.bytes.push(0x48 | register >> 3 << 2 | base >> 3);
        self.bytes.extend(opcode);
        self.bytes.push(mode | (register & 7) << 3 | base & 7);
        if let Location::Frame(offset) = other {
            self.bytes.extend(offset.to_le_bytes());
        }
    }
}
