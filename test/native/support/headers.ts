const HEADERS =
  `stddef.h dlfcn.h errno.h fcntl.h poll.h sched.h string.h time.h unistd.h net/if.h netinet/in.h sys/ioctl.h
  sys/mman.h sys/socket.h asm/termbits.h linux/filter.h linux/gpio.h linux/i2c-dev.h linux/lirc.h linux/rtnetlink.h
  linux/sock_diag.h linux/tcp.h alsa/asoundlib.h fdk-aac/aacdecoder_lib.h FLAC/stream_decoder.h libusb-1.0/libusb.h mpg123.h
  opus/opus_multistream.h spandsp/telephony.h spandsp/g722.h srt/srt.h vorbis/codec.h ebur128.h`.split(/\s+/);

/**
 * Compiles these lines after every header that a binding relies on, and returns the compiler's complaints.
 * For another machine or release: `CC="aarch64-linux-gnu-gcc --sysroot=FOLDER"`.
 */
export function complaints(lines: string[], ...options: string[]) {
  const source = [
    "#define _GNU_SOURCE",
    "#define MPG123_ENUM_API",
    ...HEADERS.map((name) => `#include <${name}>`),
    ...lines,
  ];
  const compiler = (process.env.CC ?? "cc").split(" ");
  const { stderr, exitCode } = Bun.spawnSync([...compiler, ...options, "-w", "-fsyntax-only", "-xc", "-"], {
    stdin: Buffer.from(source.join("\n")),
  });
  const errors = stderr.toString().match(/error: .*/g) ?? [];
  return exitCode === 0 || errors.length > 0 ? errors : [stderr.toString()];
}

export const mustHold = (condition: string, name: string) => `_Static_assert(${condition}, ${JSON.stringify(name)});`;
