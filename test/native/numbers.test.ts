import { expect, test } from "bun:test";
import { complaints, mustHold } from "./support/headers.ts";

// Most of these numbers are private to their files, so each file is loaded with a way in.
Bun.plugin({
  name: "evaluate inside",
  setup(build) {
    build.onLoad({ filter: /\/native\/[\w-]+(?<!\.test|kernel)\.ts$/ }, async ({ path }) => ({
      contents: `${await Bun.file(path).text()}\nexport const evaluate = (code) => eval(code);`,
      loader: "ts",
    }));
  },
});

const at = (type: string, member: string) => `offsetof(${type}, ${member})`;
const word = (type: string, member: string) => `${at(type, member)} / 4.0`;
const request = (member: string) => at("struct gpio_v2_line_request", member);
const flag = (name: string) => `GPIO_V2_LINE_FLAG_${name}`;
const usb = (struct: string, member: string) => at(`struct libusb_${struct}`, member);
const message = (member: string) => word("struct mmsghdr", member);
/** Names that C has too, there with a prefix. */
const named = (names: string, prefix = "") =>
  Object.fromEntries(names.split(/\s+/).map((name) => [name, prefix + name]));
const inside = (object: string, members: object) =>
  Object.fromEntries(Object.entries(members).map(([name, inC]) => [`${object}["${name}"]`, inC]));

/** For each file: an expression in it, and the same in C. */
const IN_C = {
  address: { POINTER_BYTES: "sizeof(void *)" },
  alsa: {
    ...named(`SND_PCM_STREAM_PLAYBACK SND_PCM_STREAM_CAPTURE SND_PCM_NONBLOCK SND_PCM_NO_AUTO_RESAMPLE
      SND_PCM_NO_AUTO_FORMAT SND_PCM_ACCESS_RW_INTERLEAVED SND_PCM_TSTAMP_ENABLE SND_PCM_TSTAMP_TYPE_MONOTONIC
      CLOCK_MONOTONIC`),
    ...inside("SND_PCM_FORMAT", named("S16_LE S24_LE S32_LE S24_3LE", "SND_PCM_FORMAT_")),
    ...inside("ALSA_ERRNO", named("EINTR EAGAIN EPIPE ESTRPIPE")),
  },
  "datagram-batch": {
    ...named("CLOCK_REALTIME"),
    HEADER_WORDS: "sizeof(struct mmsghdr) / 4.0",
    NAME_LENGTH: message("msg_hdr.msg_namelen"),
    VECTORS: message("msg_hdr.msg_iov"),
    VECTOR_COUNT: message("msg_hdr.msg_iovlen"),
    CONTROL_POINTER: message("msg_hdr.msg_control"),
    CONTROL_LENGTH: message("msg_hdr.msg_controllen"),
    LENGTH: message("msg_len"),
    VECTOR_LENGTH: word("struct iovec", "iov_len"),
    CONTROL: "sizeof(struct iovec) / 4.0",
    CONTROL_BYTES: "CMSG_SPACE(sizeof(struct timespec))",
    "(STAMP - CONTROL) * 4": "CMSG_LEN(0)",
  },
  "device-file": named("F_SETFL"),
  "fdk-aac": {
    ...inside("Transport", { raw: "TT_MP4_RAW", adts: "TT_MP4_ADTS", loas: "TT_MP4_LOAS" }),
    ...Object.fromEntries(
      ["sampleRate", "frameSize", "numChannels", "aacNumChannels", "flags"].map((name) => [
        `StreamInfo.${name}`,
        at("CStreamInfo", name),
      ]),
    ),
    ...named("PCM_LIMITER_ENABLE CONCEAL_METHOD DRC_REFERENCE_LEVEL TPDEC_CLEAR_BUFFER", "AAC_"),
    ...named("SBR_PRESENT PS_PRESENT", "AC_"),
    FLAG_CONCEAL: "AACDEC_CONCEAL",
    NOT_ENOUGH_BITS: "AAC_DEC_NOT_ENOUGH_BITS",
    DECODE_ERRORS: "aac_dec_decode_error_start",
    "Int16Array.BYTES_PER_ELEMENT": "sizeof(INT_PCM)",
  },
  flac: {
    ...inside("FrameHeader", {
      blocksize: at("FLAC__Frame", "header.blocksize"),
      sampleRate: at("FLAC__Frame", "header.sample_rate"),
      channels: at("FLAC__Frame", "header.channels"),
      bitsPerSample: at("FLAC__Frame", "header.bits_per_sample"),
    }),
    CONTINUE: "FLAC__STREAM_DECODER_READ_STATUS_CONTINUE | FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE",
    READ_ABORT: "FLAC__STREAM_DECODER_READ_STATUS_ABORT",
  },
  gpio: inside("GPIO_ABI", {
    getLine: "GPIO_V2_GET_LINE_IOCTL",
    getValues: "GPIO_V2_LINE_GET_VALUES_IOCTL",
    setValues: "GPIO_V2_LINE_SET_VALUES_IOCTL",
    requestBytes: "sizeof(struct gpio_v2_line_request)",
    consumerAt: request("consumer"),
    flagsAt: request("config.flags"),
    lineCountAt: request("num_lines"),
    descriptorAt: request("fd"),
    eventBytes: "sizeof(struct gpio_v2_line_event)",
    eventIdAt: "offsetof(struct gpio_v2_line_event, id)",
    risingEdgeId: "GPIO_V2_LINE_EVENT_RISING_EDGE",
    activeLow: flag("ACTIVE_LOW"),
    input: flag("INPUT"),
    output: flag("OUTPUT"),
    bothEdges: `${flag("EDGE_RISING")} | ${flag("EDGE_FALLING")}`,
    pullUp: flag("BIAS_PULL_UP"),
    pullDown: flag("BIAS_PULL_DOWN"),
  }),
  i2c: named("I2C_SLAVE"),
  libc: named("MFD_CLOEXEC POLLOUT SOL_SOCKET SO_RCVLOWAT SCHED_FIFO SCHED_RESET_ON_FORK"),
  libusb: inside("USB_ABI", {
    deviceBytes: "sizeof(struct libusb_device_descriptor)",
    deviceClassAt: usb("device_descriptor", "bDeviceClass"),
    vendorAt: usb("device_descriptor", "idVendor"),
    productAt: usb("device_descriptor", "idProduct"),
    interfaceCountAt: usb("config_descriptor", "bNumInterfaces"),
    maxPowerAt: usb("config_descriptor", "MaxPower"),
    interfacesAt: usb("config_descriptor", "interface"),
    interfaceBytes: "sizeof(struct libusb_interface)",
    settingCountAt: usb("interface", "num_altsetting"),
    interfaceClassAt: usb("interface_descriptor", "bInterfaceClass"),
    superSpeed: "LIBUSB_SPEED_SUPER",
  }),
  lirc: { ...named("SPACE PULSE TIMEOUT", "1.0 / (1 << 24) * LIRC_MODE2_"), DURATION_MASK: "LIRC_VALUE_MASK" },
  mpg123: {
    ...named("FORCE_STEREO QUIET IGNORE_INFOFRAME NO_READAHEAD STEREO ENC_FLOAT_32 OK NEED_MORE NEW_FORMAT", "MPG123_"),
    PARAM_FLAGS: "MPG123_FLAGS",
    PARAM_FREEFORMAT_SIZE: "MPG123_FREEFORMAT_SIZE",
  },
  socket: {
    ...named("AF_INET AF_INET6 AF_NETLINK"),
    ...inside("Errno", {
      access: "EACCES",
      noDevice: "ENODEV",
      invalid: "EINVAL",
      noFamily: "EAFNOSUPPORT",
      inUse: "EADDRINUSE",
      notLocal: "EADDRNOTAVAIL",
    }),
    DATAGRAM_SOCKET: "SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC",
    LINK_EVENTS: "RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR",
    NAME_INDEX_BYTES: "sizeof(struct if_nameindex)",
    SOCKADDR_IN6_BYTES: "sizeof(struct sockaddr_in6)",
  },
  "tcp-connections": {
    ...named("IPPROTO_TCP TCP_INFO SHUT_RDWR"),
    LAST_SENT_WORD: word("struct tcp_info", "tcpi_last_data_sent"),
    SEGMENTS_SENT_WORD: word("struct tcp_info", "tcpi_data_segs_out"),
  },
  termios: {
    ...named("TCSETS EINTR EAGAIN ENOTTY"),
    ...inside("INPUT", { ignoreBreak: "IGNBRK", ignoreParityErrors: "IGNPAR", checkParity: "INPCK" }),
    ...inside("CONTROL", {
      sevenBits: "CS7",
      eightBits: "CS8",
      twoStopBits: "CSTOPB",
      read: "CREAD",
      parity: "PARENB",
      odd: "PARODD",
      local: "CLOCAL",
    }),
    ...inside("BAUD_BITS", named("300 600 1200 2400 4800 9600 19200 38400 57600 115200", "B")),
    O_RDWR_NOCTTY_NONBLOCK_CLOEXEC: "O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC",
    TERMIOS_WORDS: "sizeof(struct termios) / 4.0",
    VMIN_OFFSET: at("struct termios", "c_cc[VMIN]"),
  },
  srt: {
    ...named("SRT_EDUPLISTEN SRT_EBINDCONFLICT EADDRINUSE LOG_CRIT"),
    ...inside(
      "SrtOption",
      named(
        `RCVSYN SNDBUF PASSPHRASE PBKEYLEN RCVKMSTATE RCVLATENCY STREAMID ENFORCEDENCRYPTION IPV6ONLY
        PEERIDLETIMEO`,
        "SRTO_",
      ),
    ),
    ...inside("SrtState", named("CONNECTING CONNECTED", "SRTS_")),
    ...inside("KeyState", named("UNSECURED SECURED NOSECRET BADSECRET", "SRT_KM_S_")),
    ...inside("Rejection", named("UNKNOWN PEER BACKLOG BADSECRET UNSECURE TIMEOUT", "SRT_REJ_")),
    ...inside(
      "Statistic",
      Object.fromEntries(
        ["pktRecvTotal", "pktRcvLossTotal", "pktRcvRetrans", "msRTT", "msRcvTsbPdDelay"].map((name) => [
          name,
          at("SRT_TRACEBSTATS", name),
        ]),
      ),
    ),
    STATISTICS_BYTES: "sizeof(union { SRT_TRACEBSTATS a; char b[1024]; })",
    RTLD_NOW_NOLOAD: "RTLD_NOW | RTLD_NOLOAD",
  },
  "srt-acceptor": {
    ...inside("At", {
      socket: at("struct caller", "socket"),
      keyState: at("struct caller", "key_state"),
      streamIdBytes: at("struct caller", "stream_id_bytes"),
      address: at("struct caller", "address"),
      streamId: at("struct caller", "stream_id"),
    }),
    CALLER_BYTES: "sizeof(struct caller)",
  },
  "udp-socket": {
    ...named(`SOL_SOCKET SO_REUSEADDR SO_RCVBUF SO_ATTACH_FILTER SO_DETACH_FILTER SO_RCVBUFFORCE SO_TIMESTAMPNS SO_MEMINFO
      IPPROTO_IP IPPROTO_IPV6 IP_MULTICAST_ALL IPV6_V6ONLY IPV6_MULTICAST_ALL MCAST_JOIN_GROUP MCAST_LEAVE_GROUP
      MCAST_JOIN_SOURCE_GROUP`),
    MEMINFO_DROPS: "SK_MEMINFO_DROPS",
    GROUP_AT: at("struct group_source_req", "gsr_group"),
    SOURCE_AT: at("struct group_source_req", "gsr_source"),
    SOURCE_REQUEST_BYTES: "sizeof(struct group_source_req)",
    LOAD_HALF_WORD: "BPF_LD | BPF_H | BPF_ABS",
    LOAD_WORD: "BPF_LD | BPF_W | BPF_ABS",
    JUMP_IF_EQUAL: "BPF_JMP | BPF_JEQ | BPF_K",
    RETURN: "BPF_RET | BPF_K",
  },
  vorbis: {
    ...inside("Packet", {
      data: word("ogg_packet", "packet"),
      bytes: word("ogg_packet", "bytes"),
      isFirst: word("ogg_packet", "b_o_s"),
      granule: word("ogg_packet", "granulepos"),
      words: "sizeof(ogg_packet) / 4.0",
    }),
    ...inside("Info", {
      channels: word("vorbis_info", "channels"),
      rate: word("vorbis_info", "rate"),
      nominalBitrate: word("vorbis_info", "bitrate_nominal"),
    }),
    STRUCT_BYTES: "sizeof(union { vorbis_info a; vorbis_comment b; vorbis_dsp_state c; vorbis_block d; char e[256]; })",
  },
};

test.each(Object.entries(IN_C))("each offset and number in %s is what the C headers say", async (file, pairs) => {
  const { evaluate } = await import(`../../native/${file}.ts`);
  const checks = Object.entries(pairs).map(([code, inC]) => mustHold(`(${inC}) == ${evaluate(code)}`, code));
  expect(complaints([`#include "${import.meta.dir}/../../native/srt-acceptor.c"`, ...checks])).toEqual([]);
});
