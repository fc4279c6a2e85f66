// Preloaded into FFmpeg. When FFmpeg opens its input, the process loses the right to open, connect to or run anything,
// and from then on it asks its parent for each read and hands over each write. src/media/ffmpeg/child.ts is the other end.
#undef _FORTIFY_SOURCE
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#define INPUT_PATH "/steadycast/input"
#define OUTPUT_PATH "/steadycast/output"
#define MAX_DATA_BYTES (256 << 20)
#define MAX_PIECE_BYTES 32768

#if defined(__x86_64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__aarch64__)
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#endif

// The parent answers each with a number: the input's size or -1, the bytes that follow, or for the last two 0.
enum kind { OPEN, READ, AUDIO, LOG };
struct message {
  uint32_t kind, length;
  int64_t position;
};

static int input = -1, output = -1;
static int64_t input_bytes, streamed_bytes;
static char audio[MAX_PIECE_BYTES];
static size_t audio_bytes;
// FFmpeg 7 reads, decodes and writes on different threads.
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

static void transfer(long call, int descriptor, const void *bytes, size_t length) {
  for (size_t done = 0; done < length;) {
    long count = syscall(call, descriptor, (const char *)bytes + done, length - done);
    if (count > 0) done += count;
    else if (count == 0 || errno != EINTR) _exit(1);
  }
}

// Waiting for the answer is what keeps FFmpeg from decoding faster than we play.
static int64_t ask(enum kind kind, const void *body, size_t length, int64_t position) {
  struct message message = {kind, length, position};
  int64_t answer;
  transfer(SYS_write, STDOUT_FILENO, &message, sizeof message);
  if (body) transfer(SYS_write, STDOUT_FILENO, body, length);
  transfer(SYS_read, STDIN_FILENO, &answer, sizeof answer);
  return answer;
}

static void send_audio(void) {
  if (audio_bytes > 0) ask(AUDIO, audio, audio_bytes, 0);
  audio_bytes = 0;
}

static size_t least(size_t one, size_t other) { return one < other ? one : other; }

static ssize_t write_log(void *unused, const char *text, size_t length) {
  pthread_mutex_lock(&turn);
  ask(LOG, text, least(length, MAX_PIECE_BYTES), 0);
  pthread_mutex_unlock(&turn);
  return length;
}

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define RETURN(verdict) BPF_STMT(BPF_RET | BPF_K, verdict)
#define ALLOW(name) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_##name, 0, 1), RETURN(SECCOMP_RET_ALLOW)
// "Not implemented" makes libraries do without, and makes glibc use clone, whose flags we can see, and not clone3.
#define REFUSE RETURN(SECCOMP_RET_ERRNO | ENOSYS)

static int restrict_system_calls(void) {
  struct sock_filter rules[] = {
      LOAD(arch), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ARCHITECTURE, 1, 0), REFUSE, LOAD(nr),
      ALLOW(read), ALLOW(write), ALLOW(lseek), ALLOW(fstat), ALLOW(newfstatat), ALLOW(close),
      ALLOW(brk), ALLOW(mmap), ALLOW(munmap), ALLOW(mremap), ALLOW(mprotect), ALLOW(madvise),
      ALLOW(futex), ALLOW(set_robust_list), ALLOW(rseq), ALLOW(sched_yield), ALLOW(sched_getaffinity),
      ALLOW(rt_sigaction), ALLOW(rt_sigprocmask), ALLOW(rt_sigreturn), ALLOW(restart_syscall),
      ALLOW(clock_gettime), ALLOW(gettimeofday), ALLOW(clock_nanosleep), ALLOW(nanosleep), ALLOW(getrusage),
      ALLOW(getpid), ALLOW(gettid), ALLOW(getrandom), ALLOW(exit), ALLOW(exit_group),
      // Threads, but no processes.
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_clone, 0, 3), LOAD(args[0]),
      BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, CLONE_THREAD, 0, 1), RETURN(SECCOMP_RET_ALLOW), REFUSE,
  };
  struct sock_fprog program = {sizeof rules / sizeof *rules, rules};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

static int limit(int resource, rlim_t most) { return setrlimit(resource, &(struct rlimit){most, most}); }

// FFmpeg sees an empty file of the input's size, which keeps its place for it, or for a stream the end of a pipe.
static int open_input(void) {
  int ends[2];
  for (int inherited = 3; inherited < 1024; inherited++) close(inherited);
  input_bytes = ask(OPEN, NULL, 0, 0);
  if (pipe(ends)) _exit(1);
  output = ends[1];
  input = input_bytes < 0 ? ends[0] : memfd_create("input", 0);
  FILE *log = fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_log});
  if (input < 0 || !log || (input_bytes > 0 && ftruncate(input, input_bytes))) _exit(1);
  setvbuf(log, NULL, _IOLBF, BUFSIZ);
  stderr = log;
  if (limit(RLIMIT_DATA, MAX_DATA_BYTES) || limit(RLIMIT_FSIZE, 0) || limit(RLIMIT_CORE, 0) ||
      prctl(PR_SET_PDEATHSIG, SIGKILL) || restrict_system_calls())
    _exit(1);
  return input;
}

int open(const char *path, int flags, ...) {
  if (input < 0 && strcmp(path, INPUT_PATH) == 0) return open_input();
  if (output >= 0 && strcmp(path, OUTPUT_PATH) == 0) return output;
  va_list rest;
  va_start(rest, flags);
  int mode = va_arg(rest, int);
  va_end(rest);
  return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

int open64(const char *path, int flags, ...) __attribute__((alias("open")));

ssize_t read(int descriptor, void *bytes, size_t length) {
  if (input < 0 || descriptor != input) return syscall(SYS_read, descriptor, bytes, length);
  pthread_mutex_lock(&turn);
  // A live stream may keep us waiting, and what is decoded must not wait with us.
  send_audio();
  int64_t position = input_bytes < 0 ? streamed_bytes : lseek(input, 0, SEEK_CUR);
  size_t count = least(length, ask(READ, NULL, least(length, MAX_PIECE_BYTES), position));
  transfer(SYS_read, STDIN_FILENO, bytes, count);
  if (input_bytes < 0) streamed_bytes += count;
  else lseek(input, count, SEEK_CUR);
  pthread_mutex_unlock(&turn);
  return count;
}

ssize_t write(int descriptor, const void *bytes, size_t length) {
  if (output < 0 || descriptor != output) return syscall(SYS_write, descriptor, bytes, length);
  pthread_mutex_lock(&turn);
  for (size_t done = 0, count; done < length; done += count) {
    count = least(length - done, sizeof audio - audio_bytes);
    memcpy(audio + audio_bytes, (const char *)bytes + done, count);
    audio_bytes += count;
    if (audio_bytes == sizeof audio) send_audio();
  }
  pthread_mutex_unlock(&turn);
  return length;
}

__attribute__((destructor)) static void send_the_rest(void) { send_audio(); }
