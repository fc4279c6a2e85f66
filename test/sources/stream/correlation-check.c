/* Calls both functions on heap blocks of exactly the size that their TypeScript caller guarantees. */
#include "../../../native/correlation.c"
#include <stdio.h>
#include <stdlib.h>

static float *band_of(int count, int is_odd) {
    const float odd[] = {NAN, INFINITY, 1e30f, 0};
    int frames = 1 + rand() % 3000;
    float *ring = malloc(2 * frames * sizeof(float)), *band = malloc(count * sizeof(float));
    for (int n = 0; n < 2 * frames; n++) ring[n] = is_odd && rand() % 50 == 0 ? odd[rand() % 4] : rand() / (float)RAND_MAX;
    low_band(ring, frames, rand() % frames, rand() % 2 ? 11.025 : 12, band, count);
    free(ring);
    return band;
}

int main(void) {
    int rounds = 0;
    for (; rounds < 2000; rounds++) {
        int first_length = 1 + rand() % 300, second_length = 1 + rand() % 300;
        float *first = band_of(first_length, rounds % 3 == 0), *second = band_of(second_length, 0);
        peak *peaks = malloc(16 * sizeof(peak));
        find_peaks(first, first_length, second, second_length, 1 + rand() % 100, peaks, 16);
        free(first), free(second), free(peaks);
    }
    printf("%d rounds\n", rounds);
}
