/* Finds where two stretches of audio are alike. In TypeScript, with fft.js, the first search took 120 ms and 10 MB on
 * x86-64, at the very moment of a fail-over. */
#include <math.h>
#include <string.h>
#include <sys/mman.h>

/* A stretch with less than this share of its signal's mean power is a pause, and proves nothing. */
#define PAUSE_SHARE 0.01

typedef struct {
    float re, im;
} pair;

typedef struct {
    double lag, correlation, overlap;
} peak;

/* The mono sum of a stereo ring, taken at every `step` frames, from about 100 to 1000 Hz if that makes 4 kHz. */
void low_band(const float *ring, int ring_frames, int from_frame, double step, float *band, int count) {
    float recent[6] = {0};
    memset(band, 0, count * sizeof(float));
    for (int n = 0, frame = 0, at = from_frame; n < count; n++) {
        int frames = (int)((n + 1) * step + 0.5) - frame;
        float sum = 0;
        for (int end = frame + frames; frame < end; frame++, at = at + 1 == ring_frames ? 0 : at + 1)
            sum += ring[2 * at] + ring[2 * at + 1];
        memmove(recent, recent + 1, 5 * sizeof(float));
        recent[5] = sum / frames;
        /* A triangle's slope. The bass is turned down, since its long waves would match at many lags. */
        if (n >= 5) band[n - 3] = recent[5] + recent[4] + recent[3] - recent[2] - recent[1] - recent[0];
    }
}

/* A Fourier transform in place. `turns` holds half a circle. */
static void transform(pair *data, const pair *turns, int size) {
    for (int n = 1, reversed = 0; n < size; n++) {
        int bit = size >> 1;
        for (; reversed & bit; bit >>= 1) reversed ^= bit;
        reversed |= bit;
        pair kept = data[n];
        if (n < reversed) data[n] = data[reversed], data[reversed] = kept;
    }
    for (int half = 1, stride = size / 2; half < size; half *= 2, stride /= 2)
        for (pair *low = data; low < data + size; low += 2 * half)
            for (int n = 0; n < half; n++) {
                pair turn = turns[n * stride], a = low[n], b = low[n + half];
                pair turned = {b.re * turn.re - b.im * turn.im, b.re * turn.im + b.im * turn.re};
                low[n] = (pair){a.re + turned.re, a.im + turned.im};
                low[n + half] = (pair){a.re - turned.re, a.im - turned.im};
            }
}

/* Takes the two signals as the real and imaginary parts, and leaves each lag's sum of products as the real part. */
static void cross_correlate(pair *data, pair *turns, int size) {
    double re = 1, im = 0, step_re = cos(2 * M_PI / size), step_im = -sin(2 * M_PI / size);
    for (int n = 0; n < size / 2; n++) {
        turns[n] = (pair){re, im};
        double next_re = re * step_re - im * step_im;
        im = re * step_im + im * step_re, re = next_re;
    }
    transform(data, turns, size);
    for (int bin = 0; bin <= size / 2; bin++) {
        int mirror = (size - bin) % size;
        pair a = data[bin], b = data[mirror];
        float real = (a.re * b.im + a.im * b.re) / 2 / size;
        float imaginary = (a.re * a.re + a.im * a.im - b.re * b.re - b.im * b.im) / 4 / size;
        /* Conjugated, so that the forward transform serves as the inverse. */
        data[bin] = (pair){real, -imaginary};
        data[mirror] = (pair){real, imaginary};
    }
    transform(data, turns, size);
}

/* 0 for a pause. */
static double energy(const double *sums, int length, int from, int count) {
    double sum = sums[from + count] - sums[from];
    return sum / count > PAUSE_SHARE * sums[length] / length ? sum : 0;
}

static void keep_if_high(peak *peaks, int count, peak found) {
    int at = count;
    for (; at > 0 && fabs(peaks[at - 1].correlation) < fabs(found.correlation); at--)
        if (at < count) peaks[at] = peaks[at - 1];
    if (at < count) peaks[at] = found;
}

/* Writes the `count` highest peaks of the normalised correlation, highest first. Sample n of the second signal is
 * sample n + lag of the first. Returns 0 if no lag could be judged. */
int find_peaks(const float *first, int first_length, const float *second, int second_length, int least_overlap,
               peak *peaks, int count) {
    int size = 2, is_judged = 0;
    memset(peaks, 0, count * sizeof(peak));
    if (first_length < least_overlap || second_length < least_overlap) return 0;
    while (size < first_length + second_length) size *= 2;
    /* Mapped, so that it goes back to the system at once. */
    size_t bytes = (size + size / 2) * sizeof(pair) + (first_length + second_length + 2) * sizeof(double);
    pair *data = mmap(0, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (data == MAP_FAILED) return 0;
    double *first_sums = (double *)(data + size + size / 2), *second_sums = first_sums + first_length + 1;
    for (int n = 0; n < first_length; n++) data[n].re = first[n], first_sums[n + 1] = first_sums[n] + first[n] * first[n];
    for (int n = 0; n < second_length; n++) data[n].im = second[n], second_sums[n + 1] = second_sums[n] + second[n] * second[n];
    cross_correlate(data, data + size, size);
    for (int lag = least_overlap - second_length; lag <= first_length - least_overlap; lag++) {
        int from = lag > 0 ? lag : 0;
        int overlap = (first_length < lag + second_length ? first_length : lag + second_length) - from;
        double squared = energy(first_sums, first_length, from, overlap) * energy(second_sums, second_length, from - lag, overlap);
        if (!(squared > 0)) continue;
        is_judged = 1;
        double middle = data[lag & (size - 1)].re, lowest = peaks[count - 1].correlation;
        /* The true peak lies between the samples, and is less than half as high again. */
        if (!(2 * middle * middle > lowest * lowest * squared)) continue;
        double before = data[(lag - 1) & (size - 1)].re / middle, after = data[(lag + 1) & (size - 1)].re / middle;
        if (before >= 1 || after > 1 || before + after <= -1) continue;
        /* A cosine through the three samples finds it. */
        double radians = acos((before + after) / 2), phase = atan((after - before) / (2 * sin(radians)));
        double correlation = fmax(-1, fmin(1, middle / cos(phase) / sqrt(squared)));
        keep_if_high(peaks, count, (peak){lag + phase / radians, correlation, overlap});
    }
    munmap(data, bytes);
    return is_judged;
}
