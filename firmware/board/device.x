/* The firmware uses none of the chip's interrupts, so none needs a default handler. */
