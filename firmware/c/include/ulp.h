/* The ulp sender for microcontrollers. cbindgen makes this file from firmware/c/src: run `firmware/check --write`. */

#ifndef ULP_H
#define ULP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The link binomial:0.1, which loses each packet with a chance of 10%.
#define ULP_LINK_STEADY 0

// The link gilbert:0.1,0.6, which loses 20% of the packets, in bursts.
#define ULP_LINK_BURSTY 1

// The link exponential:0.2, which loses 20% on average: often less, and sometimes far more.
#define ULP_LINK_VARIABLE 2

// The link uniform:0.8, which may lose anything up to 80%.
#define ULP_LINK_UNKNOWN 3

// A grey JPEG.
#define ULP_CHROMA_ABSENT 0

// A JPEG in 4:2:0 or 4:2:2, as nearly all cameras write, or a grey one.
#define ULP_CHROMA_HALF 1

// Any JPEG, 4:4:4 too.
#define ULP_CHROMA_FULL 2

// One byte for each pixel.
#define ULP_PIXELS_GREY 0

// RGB565 with the high byte first, as most cameras send it.
#define ULP_PIXELS_RGB565_BIG_ENDIAN 1

// RGB565 with the low byte first.
#define ULP_PIXELS_RGB565_LITTLE_ENDIAN 2

// Y, Cb, Y and Cr for each two pixels, over the full range of 0 to 255.
#define ULP_PIXELS_YUYV 3

// What a call came to. `ulp_explain` names the cause of a failure to send.
enum UlpStatus
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint8_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // It succeeded.
  ULP_STATUS_OK,
  // A setting or an argument is out of range, or a pointer is null.
  ULP_STATUS_BAD_SETTING,
  // The work buffer is too small for this picture and plan.
  ULP_STATUS_WORK_TOO_SMALL,
  // The input reported a failure.
  ULP_STATUS_READ_FAILED,
  // The input gave another picture when it was read again.
  ULP_STATUS_CHANGED,
  // The input does not start like a JPEG file.
  ULP_STATUS_NOT_JPEG,
  // The picture breaks the rules of its format.
  ULP_STATUS_DAMAGED,
  // The picture is of a kind that the sender cannot read.
  ULP_STATUS_UNSUPPORTED,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum UlpStatus UlpStatus;
#else
typedef uint8_t UlpStatus;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// A run of neighbouring bytes of the payload that have the same protection.
typedef struct {
  // Its width in bytes. Only the proportions count.
  uint16_t streams;
  // How many packets give it back. It rises from layer to layer.
  uint16_t data;
} UlpLayer;

// How protection is shared out. `ulp_ready_plan` has some plans, and `ulp micro-plan` prints others.
typedef struct {
  // The number of packets, 1 to 256.
  uint16_t packets;
  // The number of layers.
  uint16_t layer_count;
  // The layers, best protected first.
  const UlpLayer *layers;
} UlpPlan;

// The settings of a sender. Fields that are left out as 0 give standard packets with no callsign.
typedef struct {
  // The plan.
  UlpPlan plan;
  // The bytes in a packet, header included: 8 to 65,507.
  uint16_t packet_bytes;
  // Whether the header is the index alone, for links with their own framing and CRC.
  bool compact;
  // Up to 15 letters, digits, - and /, or null.
  const char *callsign;
} UlpSender;

// A picture's bytes. They are read about ten times, and must be the same each time.
typedef struct {
  // It is passed to both functions.
  void *context;
  // Goes back to the first byte, and says whether that worked. It is also called before the first reading.
  bool (*rewind)(void *context);
  // Gives up to `size` bytes and returns how many: 0 at the end, which must come, or -1 for a failure.
  ptrdiff_t (*read)(void *context, uint8_t *buffer, size_t size);
} UlpInput;

// A coded picture, or the reason why there is none. It points into the work buffer, the layers and the callsign,
// which must stay as they are while it is in use.
typedef struct {
  // The picture's width in pixels.
  uint16_t width;
  // The picture's height in pixels.
  uint16_t height;
  // Whether the input ended before the picture did. What was there is sent, and the rest is grey.
  bool cut_short;
  // The bytes of the input that the picture took. In Motion JPEG, an input that starts here gives the next frame.
  size_t input_bytes;
  // For the library alone.
  size_t state[24];
} UlpTransmission;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The plan for 32, 64, 128 or 192 packets on one of the links `ULP_LINK_*`. For anything else it is a plan of 0
// packets, which is refused when sending.
UlpPlan ulp_ready_plan(uint16_t packets,
                       uint8_t link);

// The size of a work buffer for any JPEG of up to this width, with one of `ULP_CHROMA_*`. It is 0 for a null
// pointer or an unknown constant.
//
// # Safety
// The sender's pointers must be valid.
size_t ulp_jpeg_work_bytes(const UlpSender *sender,
                           uint16_t width,
                           uint8_t chroma);

// The size of a work buffer for raw rows of up to this width, with one of `ULP_PIXELS_*`. It is 0 for a null
// pointer or an unknown constant.
//
// # Safety
// The sender's pointers must be valid.
size_t ulp_raw_work_bytes(const UlpSender *sender,
                          uint16_t width,
                          uint8_t pixels);

// Codes a baseline JPEG into the work buffer, which needs no alignment, and fills in `transmission`.
//
// # Safety
// All pointers must be valid, and `work` must have `work_bytes` bytes.
UlpStatus ulp_send_jpeg(const UlpSender *sender,
                        const UlpInput *input,
                        uint8_t *work,
                        size_t work_bytes,
                        UlpTransmission *transmission);

// As `ulp_send_jpeg`, for rows of one of `ULP_PIXELS_*`, from the top down with nothing between them.
//
// # Safety
// All pointers must be valid, and `work` must have `work_bytes` bytes.
UlpStatus ulp_send_raw(const UlpSender *sender,
                       const UlpInput *input,
                       uint16_t width,
                       uint16_t height,
                       uint8_t pixels,
                       uint8_t *work,
                       size_t work_bytes,
                       UlpTransmission *transmission);

// Makes the packet with this index, 0 to 255, at the start of `packet`. Any order will do, and an index past the
// planned ones helps a receiver like any other.
//
// # Safety
// `transmission` must have been filled in or hold zeros, and `packet` must have `size` bytes.
UlpStatus ulp_packet(const UlpTransmission *transmission,
                     size_t index,
                     uint8_t *packet,
                     size_t size);

// Writes why a picture was not sent, or an empty string if it was, and returns `text`. 128 bytes hold any cause.
//
// # Safety
// `transmission` must have been filled in or hold zeros, and `text` must have `size` bytes.
const char *ulp_explain(const UlpTransmission *transmission,
                        char *text,
                        size_t size);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* ULP_H */
