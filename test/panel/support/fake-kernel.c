// Preloaded, this answers the GPIO and I2C requests as the kernel would, with files in the folder $FAKE_KERNEL.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <linux/i2c-dev.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define LINES_ON_CHIP 54
#define DESCRIPTORS 1024

static __u64 flags_of[DESCRIPTORS];

static int refuse(int code) {
  errno = code;
  return -1;
}

static int open_in_folder(const char *kind, unsigned number, int flags) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%s-%u", getenv("FAKE_KERNEL"), kind, number);
  return open(path, flags | O_CLOEXEC, 0600);
}

// Outputs go to "out-LINE", named for the first line. An input reads its events from the FIFO "in-LINE".
static int get_line(struct gpio_v2_line_request *request) {
  __u64 flags = request->config.flags;
  if (request->num_lines == 0 || request->config.num_attrs != 0) return refuse(EINVAL);
  for (unsigned n = 0; n < request->num_lines; n++)
    if (request->offsets[n] >= LINES_ON_CHIP) return refuse(EINVAL);
  if (flags & GPIO_V2_LINE_FLAG_OUTPUT) {
    request->fd = open_in_folder("out", request->offsets[0], O_WRONLY | O_CREAT | O_APPEND);
  } else {
    __u64 wanted = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_RISING | GPIO_V2_LINE_FLAG_EDGE_FALLING |
                   GPIO_V2_LINE_FLAG_ACTIVE_LOW | GPIO_V2_LINE_FLAG_BIAS_PULL_UP;
    if (flags != wanted) return refuse(EINVAL);
    request->fd = open_in_folder("in", request->offsets[0], O_RDWR);
  }
  if (request->fd < 0 || request->fd >= DESCRIPTORS) return refuse(EBUSY);
  flags_of[request->fd] = flags;
  return 0;
}

// One line for each call: the time in microseconds, and the levels on the wires.
static int set_values(int descriptor, const struct gpio_v2_line_values *values) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  __u64 levels = flags_of[descriptor] & GPIO_V2_LINE_FLAG_ACTIVE_LOW ? ~values->bits : values->bits;
  return dprintf(descriptor, "%.3f %llu\n", now.tv_sec * 1e6 + now.tv_nsec / 1e3, levels & values->mask) < 0 ? -1 : 0;
}

// The descriptor becomes the file "i2c-ADDRESS". Where there is none, reads and writes fail.
static int choose_chip(int descriptor, unsigned address) {
  int chip = open_in_folder("i2c", address, O_RDWR);
  if (chip < 0) chip = open(getenv("FAKE_KERNEL"), O_RDONLY);
  dup2(chip, descriptor);
  return close(chip);
}

int ioctl(int descriptor, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  void *argument = va_arg(arguments, void *);
  va_end(arguments);
  switch (request) {
    case GPIO_V2_GET_LINE_IOCTL:
      return get_line(argument);
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
      return set_values(descriptor, argument);
    case GPIO_V2_LINE_GET_VALUES_IOCTL:
      ((struct gpio_v2_line_values *)argument)->bits = 0;
      return 0;
    case I2C_SLAVE:
      return choose_chip(descriptor, (unsigned long)argument);
    default:
      return ((int (*)(int, unsigned long, void *))dlsym(RTLD_NEXT, "ioctl"))(descriptor, request, argument);
  }
}
