// Keeps FOLDER/throttled up to date with the firmware's under-voltage and throttling bits, in hex.
// Debian's kernel is built without raspberrypi-hwmon, so this asks the firmware's command service, as vcgencmd does.
// That channel can command the whole board, which is why the application does not get it.
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

// The layouts and numbers are those of the kernel's vchiq_ioctl.h.
struct service {
  struct {
    int fourcc;
    void *callback, *userdata;
    short version, version_min;
  } params;
  int is_open, is_vchi;
  unsigned handle;
};
struct element {
  const void *data;
  unsigned size;
};
struct request {
  unsigned handle, count;
  const struct element *elements;
};
struct reply {
  unsigned handle;
  int is_blocking;
  unsigned size;
  void *buffer;
};

#define CONNECT _IO(0xc4, 0)
#define CREATE_SERVICE _IOWR(0xc4, 2, struct service)
#define QUEUE_MESSAGE _IOW(0xc4, 4, struct request)
#define DEQUEUE_MESSAGE _IOWR(0xc4, 8, struct reply)

enum { GENERAL_COMMANDS = 'G' << 24 | 'C' << 16 | 'M' << 8 | 'D', MAX_MESSAGE_BYTES = 4096, LOOK_EVERY_SECONDS = 2 };

static unsigned ask_throttled(int channel, unsigned handle) {
  static const char command[] = "get_throttled";
  char answer[MAX_MESSAGE_BYTES + 1] = {0};
  struct request request = {handle, 1, &(struct element){command, sizeof command}};
  struct reply reply = {handle, 1, MAX_MESSAGE_BYTES, answer};
  if (ioctl(channel, QUEUE_MESSAGE, &request) < 0 || ioctl(channel, DEQUEUE_MESSAGE, &reply) < 0)
    err(1, "the firmware does not answer");
  // A status word comes before the text.
  const char *text = answer + sizeof(int);
  unsigned bits;
  if (sscanf(text, "throttled=%x", &bits) != 1) errx(1, "the firmware answers \"%s\"", text);
  return bits;
}

static void publish(unsigned bits) {
  FILE *file = fopen("throttled.new", "w");
  if (!file || fprintf(file, "%x\n", bits) < 0 || fclose(file) || rename("throttled.new", "throttled"))
    err(1, "cannot write throttled");
}

int main(int count, char **words) {
  if (count != 3) errx(2, "usage: watch-power DEVICE FOLDER");
  int channel = open(words[1], O_RDWR);
  if (channel < 0) err(1, "%s", words[1]);
  if (chdir(words[2]) < 0) err(1, "%s", words[2]);
  struct service service = {{GENERAL_COMMANDS, .version = 1, .version_min = 1}, .is_open = 1, .is_vchi = 1};
  if (ioctl(channel, CONNECT, 0) < 0 || ioctl(channel, CREATE_SERVICE, &service) < 0)
    err(1, "cannot reach the firmware's command service");
  for (long long published = -1;; sleep(LOOK_EVERY_SECONDS)) {
    unsigned bits = ask_throttled(channel, service.handle);
    if (bits != published) publish(bits);
    published = bits;
  }
}
