//! The entry point. It runs the firmware, and then prints what that took.

use core::{
    arch::asm,
    hint::black_box,
    sync::atomic::{AtomicU32, Ordering},
};

use cortex_m_rt::{STACK_PAINT_VALUE, entry, exception};
use semihosting::{println, process};

use crate::{camera, settings::WORK_BYTES};

// SysTick's registers.
const CONTROL: *mut u32 = 0xE000_E010 as _;
const RELOAD: *mut u32 = 0xE000_E014 as _;
const CURRENT: *mut u32 = 0xE000_E018 as _;
const COUNT_CORE_CLOCK_AND_INTERRUPT: u32 = 0b111;

/// SysTick counts down through this many values.
const PERIOD: u32 = 1 << 24;
/// The instructions of the loop against which the clock is measured.
const KNOWN_INSTRUCTIONS: u32 = 8_000_000;

static PERIODS: AtomicU32 = AtomicU32::new(0);

// The linker script defines these. Only their addresses mean anything.
unsafe extern "C" {
    /// The start of the variables in RAM, and of their first values, which are the last thing in flash.
    static __sdata: u32;
    static __edata: u32;
    static __sidata: u32;
    /// The stack grows down from its start, which is the end of RAM. Its end follows the last variable.
    static _stack_start: u32;
    static _stack_end: u32;
}

#[entry]
fn main() -> ! {
    static mut WORK: [u8; WORK_BYTES] = [0; WORK_BYTES];

    // SAFETY: these are SysTick's registers, which nothing else uses.
    unsafe {
        RELOAD.write_volatile(PERIOD - 1);
        CURRENT.write_volatile(0);
        CONTROL.write_volatile(COUNT_CORE_CLOCK_AND_INTERRUPT);
    }

    // Under `-icount`, QEMU's clock advances by the same amount for each instruction.
    let start = ticks();
    // SAFETY: the loop only counts a register down.
    unsafe {
        asm!("2: subs {0}, #1", "bne 2b", inout(reg) KNOWN_INSTRUCTIONS / 2 => _, options(nomem, nostack))
    };
    let known = ticks();
    let succeeded = camera::run(black_box(WORK));
    let instructions = (ticks() - known) * u64::from(KNOWN_INSTRUCTIONS) / (known - start);

    let variables = (&raw const _stack_end).addr() - (&raw const __sdata).addr();
    let flash =
        (&raw const __sidata).addr() + ((&raw const __edata).addr() - (&raw const __sdata).addr());
    let stack = stack_bytes();
    println!(
        r#"{{"ram_bytes":{},"flash_bytes":{flash},"instructions":{instructions},"work_bytes":{WORK_BYTES},"stack_bytes":{stack}}}"#,
        variables + stack
    );
    process::exit(if succeeded { 0 } else { 1 })
}

#[exception]
fn SysTick() {
    // A Cortex-M0 cannot add in one step, and nothing else writes the count.
    PERIODS.store(PERIODS.load(Ordering::Relaxed) + 1, Ordering::Relaxed);
}

#[exception(trampoline = false)]
unsafe fn HardFault() -> ! {
    println!("error: the processor faulted");
    process::exit(1)
}

fn ticks() -> u64 {
    loop {
        // SAFETY: reading this register changes nothing.
        let (periods, left) = (PERIODS.load(Ordering::Relaxed), unsafe { CURRENT.read_volatile() });
        if left != 0 && periods == PERIODS.load(Ordering::Relaxed) {
            return u64::from(periods) * u64::from(PERIOD) + u64::from(PERIOD - left);
        }
    }
}

/// The stack's high-water mark. All of it was painted at reset.
fn stack_bytes() -> usize {
    let (end, start) = ((&raw const _stack_end).addr(), (&raw const _stack_start).addr());
    // SAFETY: these addresses are aligned and lie in RAM, and the search stops at the first word that was ever used.
    let word =
        |address| unsafe { core::ptr::with_exposed_provenance::<u32>(address).read_volatile() };
    start
        - (end..start)
            .step_by(4)
            .find(|&address| word(address) != STACK_PAINT_VALUE)
            .unwrap_or(start)
}
