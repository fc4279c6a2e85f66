/* The polyphase resampler's inner loops. They are in C because speexdsp and soxr took four times the CPU. */
#include <math.h>
#include <string.h>

#define PHASES 256
#define LANES 8
/* About 100 dB of stop-band rejection. */
#define KAISER_BETA 10.0

typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(sizeof(float)), may_alias));

#ifdef __clang__
#define SHUFFLE __builtin_shufflevector
#else
typedef int lane_order __attribute__((vector_size(LANES * sizeof(int))));
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (lane_order){__VA_ARGS__})
#endif

#if defined(__x86_64__) && __GNUC__ >= 12 && !defined(__SANITIZE_ADDRESS__)
#define FOR_EACH_CPU __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define FOR_EACH_CPU
#endif

static double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int k = 1; term > sum * 1e-12; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

int filter_length(int taps) { return (PHASES + 1) * taps; }

/* A windowed sinc, one row for each fraction of a sample. `cutoff` is a share of the input's Nyquist frequency. */
void design_filter(float *filter, int taps, double cutoff) {
    const double half = taps / 2, window_peak = bessel_i0(KAISER_BETA);
    for (int phase = 0; phase <= PHASES; phase++) {
        for (int tap = 0; tap < taps; tap++) {
            double t = tap - (half - 1) - (double)phase / PHASES, x = M_PI * cutoff * t;
            double window = bessel_i0(KAISER_BETA * sqrt(fmax(0, 1 - t * t / (half * half)))) / window_peak;
            filter[phase * taps + tap] = cutoff * (x == 0 ? 1 : sin(x) / x) * window;
        }
    }
}

FOR_EACH_CPU
void split_channels(const float *restrict stereo, int from, int frames, float *restrict left, float *restrict right, int to) {
    stereo += 2 * from;
    for (int n = 0; n < frames; n++) {
        left[to + n] = stereo[2 * n];
        right[to + n] = stereo[2 * n + 1];
    }
}

/* Output frame n is made from the `taps` input frames from floor(position + n * step). `taps` is a multiple of LANES. */
FOR_EACH_CPU
void resample(const float *filter, int taps, const float *left, const float *right, double position, double step,
              float *out, int frames) {
    for (int n = 0; n < frames; n++) {
        double at = position + n * step;
        int first = (int)at;
        double phase = (at - first) * PHASES;
        int row = (int)phase;
        float between = phase - row;
        const float *below = filter + row * taps, *above = below + taps;
        lanes l = {0}, r = {0};
        for (int tap = 0; tap < taps; tap += LANES) {
            lanes weight = *(const lanes *)(below + tap);
            weight += (*(const lanes *)(above + tap) - weight) * between;
            l += weight * *(const lanes *)(left + first + tap);
            r += weight * *(const lanes *)(right + first + tap);
        }
        /* Both channels are folded in one vector, which halves the shuffling. */
        lanes both = SHUFFLE(l, r, 0, 8, 2, 10, 4, 12, 6, 14) + SHUFFLE(l, r, 1, 9, 3, 11, 5, 13, 7, 15);
        both += SHUFFLE(both, both, 4, 5, 6, 7, 0, 1, 2, 3);
        both += SHUFFLE(both, both, 2, 3, 0, 1, 6, 7, 4, 5);
        memcpy(out + 2 * n, &both, 2 * sizeof(float));
    }
}

/* ALSA prints to stderr unless it is given a handler, and that handler is variadic, which bun:ffi cannot make. */
static void ignore(const char *file, int line, const char *function, int error, const char *format, ...) {
    (void)file, (void)line, (void)function, (void)error, (void)format;
}

void *quiet_alsa_handler(void) { return (void *)ignore; }
