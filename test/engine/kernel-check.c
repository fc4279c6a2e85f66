/* Calls each loop of the kernel on heap blocks of exactly the size that its TypeScript caller guarantees. */
#include "../../native/kernel.c"
#include <stdio.h>
#include <stdlib.h>

static float *noise(int count) {
    const float odd[] = {NAN, INFINITY, -INFINITY, 1e30f, 0};
    float *samples = malloc(count * sizeof(float));
    for (int n = 0; n < count; n++) samples[n] = rand() % 50 ? rand() * 2.0f / (float)RAND_MAX - 1 : odd[rand() % 5];
    return samples;
}

int main(void) {
    int rounds = 0;
    for (int taps = 48; taps <= 192; taps += 48) {
        float *filter = malloc(filter_length(taps) * sizeof(float));
        design_filter(filter, taps, 48.0 / taps);
        for (int frames = 1; frames <= 300; frames++, rounds++) {
            double position = rand() / (RAND_MAX + 1.0), step = 0.1 + rand() * 4.0 / RAND_MAX;
            int held = (int)(position + (frames - 1) * step) + taps + 1;
            float *stereo = noise(2 * held), *left = noise(held), *right = noise(held), *out = noise(2 * frames), levels[6];
            int16_t *narrow = malloc(frames * 2);
            uint8_t *packed = malloc(frames * 3), *wide = malloc(frames * 4);
            uint32_t counter = UINT32_MAX - frames;
            split_channels(stereo, 0, held, left, right, 0);
            resample(filter, taps, left, right, position, step, out, frames);
            scale(out, frames / 3, 2 * frames, 1);
            measure(out, frames / 2, frames - frames / 2, levels);
            pack_16(out + frames, frames, narrow, 0, &counter);
            pack_24(out + frames, frames, packed, 0, 3, 0);
            pack_24(out + frames, frames, wide, 0, 4, 8);
            uint32_t *aligned = malloc(frames * 4);
            read_words(packed, frames, 3, frames % 2, 0, aligned);
            read_words(wide, frames, 4, frames % 2, 0, aligned);
            read_words((uint8_t *)narrow, frames, 2, frames % 2, 0, aligned);
            read_words(packed + 2 * frames, frames, 1, frames % 2, 1u << 31, aligned);
            copy_word_sides((int32_t *)aligned, frames / 2, 1, frames / 2, 0x1p-31f, 8, out + frames);
            copy_short_sides(narrow, 0, 1, frames, 0x1p-15f, 8, out);
            copy_float_sides(stereo + 2 * (held - held / 2), 1, 2, held / 2, 1, 8, left);
            free(aligned), free(stereo), free(left), free(right), free(out), free(narrow), free(packed), free(wide);
        }
        free(filter);
    }
    printf("%d rounds\n", rounds);
}
