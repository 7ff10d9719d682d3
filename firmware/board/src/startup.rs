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
const CONTROL: *mut u32 = 0xE000_E010_usize as _;
const RELOAD: *mut u32 = 0xE000_E014_usize as _;
const CURRENT: *mut u32 = 0xE000_E018_usize as _;
const COUNT_CORE_CLOCK_AND_INTERRUPT: u32 = 0b111;

/// SysTick counts down through this many values.
const PERIOD: u32 = 1 << 24;
/// The instructions of the loop against which the clock is measured.
const KNOWN_INSTRUCTIONS: u32 = 8_000_000;

/// The chip's own part of the vector table. No interrupt is enabled, and the linker script wants at least one entry.
#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [usize; 1] = [0];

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
    let (sending, measuring) = (ticks() - known, known - start);

    let variables = (&raw const _stack_end).addr() - (&raw const __sdata).addr();
    let flash =
        (&raw const __sidata).addr() + ((&raw const __edata).addr() - (&raw const __sdata).addr());
    let stack = stack_bytes();
    println!(
        r#"{{"ram_bytes":{},"flash_bytes":{flash},"instructions":{},"work_bytes":{WORK_BYTES},"stack_bytes":{stack}}}"#,
        variables + stack,
        instructions(sending, measuring)
    );
    process::exit(if succeeded { 0 } else { 1 })
}

/// The instructions in so many ticks, rounded up, if the known loop took `known_ticks`. Division in 64 bits
/// would take flash that is counted against the sender.
fn instructions(ticks: u32, known_ticks: u32) -> u32 {
    let per_thousand_ticks = KNOWN_INSTRUCTIONS.div_ceil((known_ticks / 1000).max(1));
    ticks.div_ceil(1000).saturating_mul(per_thousand_ticks)
}

/// Only the code that talks to the host can panic.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    process::exit(1)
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

fn ticks() -> u32 {
    loop {
        // SAFETY: reading this register changes nothing.
        let (periods, left) = (PERIODS.load(Ordering::Relaxed), unsafe { CURRENT.read_volatile() });
        if left != 0 && periods == PERIODS.load(Ordering::Relaxed) {
            return periods.saturating_mul(PERIOD).saturating_add(PERIOD - left);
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
