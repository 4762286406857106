//! The chunks that only a debugger reads, in both directions.

use std::ops::Range;

use super::read::{Reader, malformed};
use super::write::Writer;
use crate::Error;
use crate::debug_info::{
    Call, Constant, ConstantValue, DataType, DebugInfo, Element, SharedRoutine, Stack,
};

const CALLS: &[u8; 4] = b"CALL";
const RETURNS: &[u8; 4] = b"RETS";
const STACKS: &[u8; 4] = b"STAK";
const SHARED_ROUTINES: &[u8; 4] = b"SHRD";
const CONSTANTS: &[u8; 4] = b"CNST";

impl Writer {
    pub(super) fn debug_chunks(&mut self, info: &DebugInfo) {
        self.chunk(CALLS, |out| {
            for call in &info.calls {
                out.cells(&call.cells);
                out.number(call.resume);
                out.number(call.target.map_or(0, |target| target.wrapping_add(1)));
            }
        });
        self.chunk(RETURNS, |out| info.returns.iter().for_each(|&jump| out.number(jump)));
        self.chunk(STACKS, |out| {
            for it in &info.stacks {
                let numbers = [it.first, it.counter, it.count_when_empty, it.is_negated.into()];
                numbers.into_iter().for_each(|number| out.number(number));
            }
        });
        self.chunk(SHARED_ROUTINES, |out| {
            for routine in &info.shared_routines {
                out.cells(&routine.cells);
                out.number(routine.link);
                out.number(routine.is_negated.into());
            }
        });
        self.chunk(CONSTANTS, |out| info.constants.iter().for_each(|it| out.constant(it)));
    }

    fn cells(&mut self, cells: &Range<u64>) {
        self.number(cells.start);
        self.number(cells.end.saturating_sub(cells.start));
    }

    fn integer(&mut self, value: i128) {
        self.number((value < 0).into());
        self.number(if value < 0 { !value } else { value } as u64);
    }

    fn constant(&mut self, constant: &Constant) {
        self.text(&constant.name);
        match &constant.value {
            ConstantValue::Number(value) => {
                self.number(0);
                self.integer(*value);
            }
            ConstantValue::Array(values) => {
                self.number(1);
                self.number(values.len() as u64);
                values.iter().for_each(|&value| self.integer(value));
            }
            ConstantValue::Text(bytes) => {
                self.number(2);
                self.bytes(bytes);
            }
            ConstantValue::Alias(name) => {
                self.number(3);
                self.text(name);
            }
        }
    }

    pub(super) fn data_type(&mut self, data_type: Option<DataType>) {
        let Some(DataType { element, count }) = data_type else { return self.number(0) };
        self.number(match element {
            Element::Unsigned(bytes) => bytes.into(),
            Element::Signed(bytes) => 8 + u64::from(bytes),
            Element::Character => 17,
            Element::Double => 18,
            Element::Complex => 19,
        });
        self.number(count.into());
    }
}

impl Reader<'_> {
    /// Adds the chunk to `info`, if it is one of these.
    pub(super) fn debug_chunk(&mut self, tag: &[u8; 4], info: &mut DebugInfo) -> Result<(), Error> {
        match tag {
            CALLS => info.calls = self.each(Self::call)?,
            RETURNS => info.returns = self.each(Self::number::<u64>)?,
            STACKS => info.stacks = self.each(Self::stack)?,
            SHARED_ROUTINES => info.shared_routines = self.each(Self::shared_routine)?,
            CONSTANTS => info.constants = self.each(Self::constant)?,
            _ => {}
        }
        Ok(())
    }

    fn call(&mut self) -> Result<Call, Error> {
        let (cells, resume) = (self.cells()?, self.number()?);
        Ok(Call { cells, resume, target: self.number::<u64>()?.checked_sub(1) })
    }

    fn stack(&mut self) -> Result<Stack, Error> {
        let (first, counter, count_when_empty) = (self.number()?, self.number()?, self.number()?);
        Ok(Stack { first, counter, count_when_empty, is_negated: self.flag()? })
    }

    fn shared_routine(&mut self) -> Result<SharedRoutine, Error> {
        Ok(SharedRoutine { cells: self.cells()?, link: self.number()?, is_negated: self.flag()? })
    }

    fn cells(&mut self) -> Result<Range<u64>, Error> {
        let start: u64 = self.number()?;
        Ok(start..start.checked_add(self.number()?).ok_or_else(malformed)?)
    }

    fn flag(&mut self) -> Result<bool, Error> {
        match self.number::<u8>()? {
            flag @ 0..=1 => Ok(flag == 1),
            _ => Err(malformed()),
        }
    }

    fn integer(&mut self) -> Result<i128, Error> {
        let (is_negative, size) = (self.flag()?, i128::from(self.number::<u64>()?));
        Ok(if is_negative { !size } else { size })
    }

    fn constant(&mut self) -> Result<Constant, Error> {
        let name = self.text()?.into();
        let value = match self.number::<u8>()? {
            0 => ConstantValue::Number(self.integer()?),
            1 => ConstantValue::Array(
                (0..self.number::<u32>()?).map(|_| self.integer()).collect::<Result<_, _>>()?,
            ),
            2 => ConstantValue::Text(self.counted(1)?.into()),
            3 => ConstantValue::Alias(self.text()?.into()),
            _ => return Err(malformed()),
        };
        Ok(Constant { name, value })
    }

    pub(super) fn data_type(&mut self) -> Result<Option<DataType>, Error> {
        let element = match self.number::<u8>()? {
            0 => return Ok(None),
            bytes @ 1..=8 => Element::Unsigned(bytes),
            code @ 9..=16 => Element::Signed(code - 8),
            17 => Element::Character,
            18 => Element::Double,
            19 => Element::Complex,
            _ => return Err(malformed()),
        };
        Ok(Some(DataType { element, count: self.number()? }))
    }
}
