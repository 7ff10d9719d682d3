/* Times ISA-L for `cargo xtask peers`.
 *
 * Usage: isal encode|decode DATA PARITY BYTES REPEATS
 * Prints the seconds that the repeats took together. Encoding has its tables ready. Decoding has lost the first PARITY
 * data packets, and pays for inverting the matrix and building the tables, as it must for a new loss pattern. */

#include <isa-l/erasure_code.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MOST = 256 };

static int data, parity, bytes;
static unsigned char generator[MOST * MOST], square[MOST * MOST], inverse[MOST * MOST];
static _Alignas(64) unsigned char tables[32 * MOST * MOST];
static unsigned char *packets[MOST], *restored[MOST];

static void encode(void) {
    ec_encode_data(bytes, data, parity, tables, packets, packets + data);
}

static void decode(void) {
    memcpy(square, generator + parity * data, data * data);
    if (gf_invert_matrix(square, inverse, data) != 0) abort();
    ec_init_tables(data, parity, inverse, tables);
    ec_encode_data(bytes, data, parity, tables, packets + parity, restored);
}

static unsigned char *random_packet(void) {
    unsigned char *packet = aligned_alloc(64, bytes);
    if (!packet) abort();
    for (int at = 0; at < bytes; at++) packet[at] = rand();
    return packet;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int count, char **arguments) {
    if (count != 6) return 2;
    void (*work)(void) = strcmp(arguments[1], "encode") == 0 ? encode : decode;
    data = atoi(arguments[2]);
    parity = atoi(arguments[3]);
    bytes = atoi(arguments[4]);
    int repeats = atoi(arguments[5]);

    for (int index = 0; index < data + parity; index++) packets[index] = random_packet();
    for (int index = 0; index < parity; index++) restored[index] = random_packet();
    gf_gen_cauchy1_matrix(generator, data + parity, data);
    ec_init_tables(data, parity, generator + data * data, tables);
    encode();

    work(); /* Warms the caches of this new process. */
    double start = now();
    for (int repeat = 0; repeat < repeats; repeat++) work();
    printf("%.9f\n", now() - start);

    decode();
    for (int index = 0; index < parity; index++)
        if (memcmp(restored[index], packets[index], bytes) != 0) return 1;
    return 0;
}
