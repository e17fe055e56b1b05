/* The stethoscope's signal path, as one would write it in C on CMSIS-DSP.
 *
 * It has the firmware's filter lengths, block size and transforms, and follows its rules: see
 * stages/protected.py, kernels/kalman.py and kernels/crosstalk.py for the reasons. The library does
 * the filters, the windows and the FFTs. Its rounding differs, so the output is close, not equal.
 *
 * It leaves out the heart sounds, the fades between settings, the ADC and PWM, and the link.
 * compare_cmsis.py writes the firmware's own design into stethoscope_design.h. */

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/basic_math_functions.h"
#include "dsp/filtering_functions.h"
#include "dsp/transform_functions.h"
#include "stethoscope_design.h"

#define BINS (FRAME / 2)
#define BANDS (BINS / 4)
#define LEAK_TAPS 16
#define DB 85 /* ratios of powers are in 256ths of an octave */

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

enum source { UNSURE, NOISE, BODY, DIVERGED };

struct band {
    int32_t ambient, error, cross[2]; /* sums over the band's bins */
    int32_t factor, shift;            /* its Kalman gain */
    int32_t log_p, trend[2], coherence; /* P is the error covariance */
};

/* One block each, filled in and read by compare_cmsis.py. */
q15_t raw_chest[BLOCK], raw_room[BLOCK], sound[BLOCK];

static arm_fir_instance_q15 noise_fir, leak_fir, band_fir;
static arm_biquad_casd_df1_inst_q15 band_biquad;
static arm_rfft_instance_q15 fft, inverse_fft;

static q15_t chests[DELAY + BLOCK], heard[FRAME], errors[FRAME];
static q15_t frame[FRAME + 2], error_frame[FRAME], room_spectrum[2 * FRAME], spectrum[2 * FRAME];
static int32_t step[2 * BINS];
static int paused, level;

/* All that the canceller forgets if it diverges. Taps are Q12, oldest first, and weights Q23. */
static struct {
    q15_t noise_taps[NOISE_TAPS], leak_taps[LEAK_TAPS];
    int32_t noise_weights[NOISE_TAPS], leak_weights[LEAK_TAPS];
    struct band noise_bands[BANDS], leak_bands[BANDS];
    int32_t chest_power, room_power, error_power, mean_error, mean_room;
    int32_t least_ratio, lead, band_threshold, hold, age, loud_frames, depth;
} learnt;

/* The constants are named for the keys of the tables. A DOUBT is a value of log_p. */
static void forget(void) {
    memset(&learnt, 0, sizeof learnt);
    for (int b = 0; b < BANDS; b++) {
        learnt.noise_bands[b].log_p = FIRST_DOUBT;
        learnt.leak_bands[b].log_p = FIRST_LEAK_DOUBT;
    }
}

void set_up_stethoscope(void) {
    static q15_t noise_past[NOISE_TAPS + BLOCK], leak_past[LEAK_TAPS + BLOCK];
    static q15_t band_past[BAND_TAPS + BLOCK], biquad_past[4 * BAND_SECTIONS];
    arm_fir_init_q15(&noise_fir, NOISE_TAPS, learnt.noise_taps, noise_past, BLOCK);
    arm_fir_init_q15(&leak_fir, LEAK_TAPS, learnt.leak_taps, leak_past, BLOCK);
    arm_fir_init_q15(&band_fir, BAND_TAPS, band_taps, band_past, BLOCK);
    arm_biquad_cascade_df1_init_q15(&band_biquad, BAND_SECTIONS, band_sections, biquad_past, 1);
    arm_rfft_init_128_q15(&fft, 0, 1);
    arm_rfft_init_128_q15(&inverse_fft, 1, 1);
    forget();
}

/* Filtering: every block. */

/* Remove a microphone's offset, and watch for clipping. Returns the peak. */
static int admit(const q15_t *raw, q15_t *target, int32_t *offset) {
    int32_t mean = *offset, peak = 0;
    for (int n = 0; n < BLOCK; n++) {
        if (abs(raw[n]) >= CLIPS_AT) paused = 8;
        int32_t value = raw[n] - (mean >> 9);
        mean += value;
        target[n] = value = __SSAT(value, 16);
        peak = MAX(peak, abs(value));
    }
    *offset = mean;
    return peak;
}

/* Slide a history on by a block. Returns where the new block goes. */
static q15_t *slide(q15_t *history, int length) {
    return (q15_t *)memmove(history, history + BLOCK, (length - BLOCK) * sizeof *history) +
           length - BLOCK;
}

/* after = before - the filtered input. The library takes taps as Q15, hence the factor of 8. */
static void subtract(arm_fir_instance_q15 *fir, q15_t *input, const q15_t *before, q15_t *after) {
    q15_t estimate[BLOCK];
    arm_fir_fast_q15(fir, input, estimate, BLOCK);
    for (int n = 0; n < BLOCK; n++) after[n] = __SSAT(before[n] - 8 * estimate[n], 16);
}

static void meter(const q15_t *block, int32_t *mean_power) {
    int32_t power = 0;
    for (int n = 0; n < BLOCK; n++) power += block[n] * block[n] / (unsigned)BLOCK;
    *mean_power += (power - *mean_power) >> 2;
}

/* Mix the chest signal with its cleaned form, to a depth that glides. Returns the peak. */
static int mix(const q15_t *chest, const q15_t *error, q15_t *target) {
    int32_t wanted = learnt.hold ? 32 : 0, peak = 0;
    int32_t depth = learnt.depth, slope = (depth < wanted) - (depth > wanted);
    for (int n = 0; n < BLOCK; n++) {
        depth += slope;
        target[n] = chest[n] + ((error[n] - chest[n]) * depth >> 5);
        peak = MAX(peak, abs(target[n]));
    }
    learnt.depth = depth;
    return peak;
}

/* The volume and its limiter. The band's taps are Q14, so `band` is at half its size. */
static void limit(const q15_t *band) {
    static int32_t gain = GAIN << 12;
    for (int n = 0; n < BLOCK; n++) {
        gain += (GAIN << 12 > 2 * gain ? gain : (GAIN << 12) - gain) >> 10;
        int32_t value = (band[n] * ((gain + 2048) >> 12) + 1024) >> 11;
        if (abs(value) >= CEILING) {
            value = value > 0 ? CEILING : -CEILING;
            gain -= gain >> 4;
        }
        sound[n] = value;
    }
}

/* Learning: one frame in four blocks. */

/* The logarithm of 16 or more, with `bits` fractional bits: a straight line within an octave. */
static int32_t logarithm(uint32_t value, int bits) {
    int32_t octaves = bits - 1;
    for (; value < 1u << bits; value <<= 1) octaves--;
    for (; value >= 16u << bits; value >>= 4) octaves += 4;
    for (; value >= 2u << bits; value >>= 1) octaves++;
    return (octaves << bits) + value;
}

static void correlate(void) {
    const q15_t *x = room_spectrum, *e = spectrum;
    int32_t *cross = step;
    for (struct band *band = learnt.noise_bands; band < learnt.noise_bands + BANDS; band++) {
        int32_t ambient = 0, error = 0, real = 0, imag = 0;
        for (int bin = 0; bin < BINS / BANDS; bin++, x += 2, e += 2) {
            ambient += x[0] * x[0] + x[1] * x[1];
            error += e[0] * e[0] + e[1] * e[1];
            real += *cross++ = x[0] * e[0] + x[1] * e[1];
            imag += *cross++ = x[0] * e[1] - x[1] * e[0];
        }
        band->ambient = ambient, band->error = error, band->cross[0] = real, band->cross[1] = imag;
    }
}

/* Whether the error's power has risen by half as much again as the room's. */
static bool heart_sounding(void) {
    int32_t error = learnt.error_power, mean_error = learnt.mean_error;
    int32_t room = learnt.room_power, mean_room = learnt.mean_room;
    while ((error | mean_error) >> 14) error >>= 2, mean_error >>= 2;
    while ((room | mean_room) >> 14) room >>= 2, mean_room >>= 2;
    return error > mean_error && 2 * error * mean_room > 3 * room * mean_error;
}

static enum source classify(void) {
    int32_t chest = learnt.chest_power, error = learnt.error_power, turn = 0;
    if (error >> 2 > chest + 16) return ++learnt.loud_frames > 8 ? DIVERGED : UNSURE;
    learnt.loud_frames = 0;
    learnt.hold = error < chest - (chest >> 2) - (chest >> 3) ? 125 : MAX(learnt.hold - 1, 0);
    for (struct band *band = learnt.noise_bands; band < learnt.noise_bands + 5; band++)
        turn -= band[0].trend[0] * band[1].trend[0] + band[0].trend[1] * band[1].trend[1];
    learnt.lead += ((turn >> 12) - learnt.lead) >> 3;
    learnt.mean_error += (error - learnt.mean_error) >> 6;
    learnt.mean_room += (learnt.room_power - learnt.mean_room) >> 6;
    learnt.age = MIN(learnt.age + 1, 16);

    int32_t ratio = logarithm(learnt.room_power + 16, 8) - logarithm(chest + 16, 8);
    int32_t least = ratio < learnt.least_ratio ? (learnt.least_ratio + ratio) >> 1
                                               : learnt.least_ratio + 1;
    learnt.least_ratio = least = MAX(least, -30 * DB);
    learnt.band_threshold = MIN(least + 3 * DB, -3 * DB);
    if (learnt.lead > 2867) {
        learnt.band_threshold -= 12 * DB;
        return ratio > -15 * DB ? NOISE : UNSURE;
    }
    enum source body = learnt.age == 16 ? BODY : UNSURE;
    if (heart_sounding()) return body;
    if (ratio > -DB || ratio > MAX(least + 4 * DB, -8 * DB)) return NOISE;
    return ratio < learnt.band_threshold ? body : UNSURE;
}

/* Follow the direction of each band's steps. Returns their mean coherence. */
static int32_t follow(struct band *bands) {
    int32_t total = 0;
    for (struct band *band = bands; band < bands + BANDS; band++) {
        int32_t *trend = band->trend;
        for (int part = 0; part < 2; part++) {
            int32_t sign = (band->cross[part] > 0) - (band->cross[part] < 0);
            trend[part] += (4096 * sign - trend[part]) >> 3;
        }
        total += band->coherence = (trend[0] * trend[0] + trend[1] * trend[1]) >> 13;
    }
    return total / BANDS;
}

/* Each band's Kalman gain, in logarithms with three fractional bits. */
static void update_gain(struct band *bands) {
    int32_t shared = follow(bands) - MEAN_ALARM;
    for (struct band *band = bands; band < bands + BANDS; band++) {
        int32_t kept = 4096 - 2 * (MAX(shared, 0) + MAX(band->coherence - BAND_ALARM, 0));
        int32_t log_p = band->log_p * MAX(kept, 0) >> 12;
        band->ambient = logarithm(band->ambient + POWER_FLOOR, 3);
        band->error = logarithm(band->error + POWER_FLOOR, 3);
        int32_t limit = (log_p >> 9) - 4 - band->error, apart = abs(limit + band->ambient);
        int32_t gain = MIN(limit, -band->ambient) - MAX(8 - (apart >> 2), 0);
        int32_t share = gain + band->ambient + 88, octaves = (gain >> 3) + 28;
        if (share >= 0) log_p -= (8 + (share & 7)) << (share >> 3) >> 3;
        band->log_p = MAX(log_p, LEAST_DOUBT);
        band->factor = (8 + (gain & 7)) << MAX(octaves, 0);
        band->shift = MAX(-octaves, 0);
    }
}

/* Multiply the cross-spectrum by the gains, and transform it into `frame`.
 * The FFT has 16 bits, so the step is normalised. Returns the shift that makes `frame` Q23. */
static int find_step(const struct band *bands) {
    int32_t *value = step, largest = 0, shift = 0;
    for (const struct band *band = bands; band < bands + BANDS; band++)
        for (int part = 0; part < 2 * BINS / BANDS; part++, value++) {
            *value = (*value >> band->shift) * band->factor;
            largest |= abs(*value);
        }
    while (largest >> shift >= 1 << 14) shift++;
    for (int n = 0; n < 2 * BINS; n++) spectrum[n] = step[n] >> shift;
    spectrum[FRAME] = spectrum[FRAME + 1] = 0;
    arm_rfft_q15(&inverse_fft, spectrum, frame);
    return shift - 6;
}

static int32_t shifted(int32_t value, int shift) {
    return shift >= 0 ? value << shift : value >> -shift;
}

static void adapt_noise_filter(void) {
    struct band *bands = learnt.noise_bands;
    update_gain(bands);
    for (int b = 0; b < BANDS; b++) /* mask the bands that the body may dominate */
        if (bands[b].ambient - bands[b].error <= (learnt.band_threshold >> 5) + WINDOW_RATIO)
            bands[b].factor = 0;
    int shift = find_step(bands) - 8;
    for (int k = 0; k < NOISE_TAPS; k++) {
        learnt.noise_weights[k] += shifted(frame[k] * shares[k], shift);
        learnt.noise_taps[NOISE_TAPS - 1 - k] = __SSAT((learnt.noise_weights[k] + 1024) >> 11, 16);
    }
}

static void adapt_leak_filter(void) {
    follow(learnt.noise_bands);
    for (int b = 0; b < BANDS; b++) {
        struct band *noise = &learnt.noise_bands[b], *leak = &learnt.leak_bands[b];
        leak->ambient = noise->error;
        leak->error = MIN(noise->ambient, 1 << (30 - LEAK_CAUTION)) << LEAK_CAUTION;
        leak->cross[0] = noise->cross[0], leak->cross[1] = noise->cross[1];
    }
    update_gain(learnt.leak_bands);
    int shift = find_step(learnt.leak_bands) - 1;
    for (int k = 0; k < LEAK_TAPS; k++) {
        int32_t change = shifted(frame[(k + 1 - LEAK_TAPS / 2) & (FRAME - 1)], shift);
        learnt.leak_weights[k] = __SSAT(learnt.leak_weights[k] + change, 23);
        learnt.leak_taps[k] = (learnt.leak_weights[k] + 1024) >> 11;
    }
}

/* A quarter of the work on a frame, so that no block takes long. */
static void learn(int part) {
    static enum source source;
    if (part == 0) {
        arm_mult_q15(errors, error_window, error_frame, FRAME);
        arm_mult_q15(heard, room_window, frame, FRAME);
        arm_rfft_q15(&fft, frame, room_spectrum);
    } else if (part == 1) {
        arm_rfft_q15(&fft, error_frame, spectrum);
        correlate();
    } else if (part == 2) {
        source = classify();
    } else if (source == NOISE) {
        adapt_noise_filter();
    } else if (source == BODY) {
        adapt_leak_filter();
    } else if (source == UNSURE) {
        follow(learnt.noise_bands);
    } else {
        forget();
    }
}

void run_stethoscope(void) {
    static int32_t offsets[2], part;
    q15_t room[BLOCK], cleaned[BLOCK], band[BLOCK], *chest = slide(chests, DELAY + BLOCK);
    admit(raw_room, room, &offsets[0]);
    int peak = admit(raw_chest, chest, &offsets[1]);
    level = MAX(peak, level - (level >> 6));

    q15_t *noise = slide(heard, FRAME), *error = slide(errors, FRAME);
    subtract(&leak_fir, chest, room, noise);
    subtract(&noise_fir, noise, chests, error);
    meter(room, &learnt.room_power);
    meter(chests, &learnt.chest_power);
    meter(error, &learnt.error_power);
    if (mix(chests, error, cleaned) > 2 * level + 255) forget();

    if (paused || level <= 96) {
        paused = MAX(paused - 1, 0);
        part = 0;
    } else {
        learn(part);
        part = (part + 1) & 3;
    }

    arm_biquad_cascade_df1_q15(&band_biquad, cleaned, cleaned, BLOCK);
    arm_fir_fast_q15(&band_fir, cleaned, band, BLOCK);
    limit(band);
}
