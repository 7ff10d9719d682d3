// Sends a picture as firmware would. Standard input, which must be a file, stands in for the camera, and standard
// output for the radio.
//
//     example <photo.jpg >sent.ulp
//     example WIDTH HEIGHT <frame.yuyv >sent.ulp

#include <stdio.h>
#include <stdlib.h>

#include "ulp.h"

enum { PACKETS = 64, PACKET_BYTES = 256 };

// This is enough for 640 pixels a row. `ulp micro-plan --width` prints the size that a JPEG needs.
static uint8_t work[36 * 1024];

static bool camera_rewind(void *camera) { return fseek(camera, 0, SEEK_SET) == 0; }

static ptrdiff_t camera_read(void *camera, uint8_t *buffer, size_t size) {
    const size_t count = fread(buffer, 1, size, camera);
    return ferror(camera) ? -1 : (ptrdiff_t)count;
}

static bool radio_send(const uint8_t *packet, size_t size) {
    return fwrite(packet, 1, size, stdout) == size && fflush(stdout) == 0;
}

// A side of a raw picture, or 0, which the library refuses.
static uint16_t side(const char *text) {
    const unsigned long pixels = strtoul(text, NULL, 10);
    return pixels <= UINT16_MAX ? (uint16_t)pixels : 0;
}

int main(int argc, char **argv) {
    const UlpSender sender = {
        .plan = ulp_ready_plan(PACKETS, ULP_LINK_VARIABLE),
        .packet_bytes = PACKET_BYTES,
        .callsign = "N0CALL",
    };
    const UlpInput camera = {.context = stdin, .rewind = camera_rewind, .read = camera_read};

    UlpTransmission transmission;
    const UlpStatus status =
        argc == 3 ? ulp_send_raw(&sender, &camera, side(argv[1]), side(argv[2]), ULP_PIXELS_YUYV, work, sizeof work,
                                 &transmission)
                  : ulp_send_jpeg(&sender, &camera, work, sizeof work, &transmission);
    if (status != ULP_STATUS_OK) {
        char cause[128] = "";
        fprintf(stderr, "error: %s\n", ulp_explain(&transmission, cause, sizeof cause));
        return EXIT_FAILURE;
    }
    if (transmission.cut_short) {
        fputs("warning: the picture is cut short\n", stderr);
    }

    for (size_t index = 0; index < PACKETS; index++) {
        uint8_t packet[PACKET_BYTES] = {0};
        if (ulp_packet(&transmission, index, packet, sizeof packet) != ULP_STATUS_OK ||
            !radio_send(packet, sizeof packet)) {
            fprintf(stderr, "error: packet %zu was not sent\n", index);
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}
