/* CMSIS-DSP's filters and FFTs, behind functions that take no arguments.
 * compare_cmsis.py defines BLOCK, TAPS and SECTIONS, and counts the cycles of each run_*. */

#include "dsp/filtering_functions.h"
#include "dsp/transform_functions.h"

#define LMS_STEP 328  /* 0.01 */
#define NLMS_STEP 164 /* 0.005 */
#define FRAME 128

/* Filled in, and for `output` and `spectrum` checked, by compare_cmsis.py. */
q15_t input[BLOCK], wanted[BLOCK], output[BLOCK], taps[TAPS], sections[6 * SECTIONS];
q15_t frame[FRAME], spectrum[2 * FRAME];

static q15_t error[BLOCK], weights[2][TAPS], history[3][TAPS + BLOCK], past[4 * SECTIONS];
static arm_fir_instance_q15 fir;
static arm_lms_instance_q15 lms;
static arm_lms_norm_instance_q15 nlms;
static arm_biquad_casd_df1_inst_q15 biquad;
static arm_rfft_instance_q15 forward, inverse;

void set_up(void) {
    arm_fir_init_q15(&fir, TAPS, taps, history[0], BLOCK);
    arm_lms_init_q15(&lms, TAPS, weights[0], history[1], LMS_STEP, BLOCK, 0);
    arm_lms_norm_init_q15(&nlms, TAPS, weights[1], history[2], NLMS_STEP, BLOCK, 0);
    arm_biquad_cascade_df1_init_q15(&biquad, SECTIONS, sections, past, 1);
    arm_rfft_init_128_q15(&forward, 0, 1);
    arm_rfft_init_128_q15(&inverse, 1, 1);
}

void run_fir(void) { arm_fir_fast_q15(&fir, input, output, BLOCK); }
void run_lms(void) { arm_lms_q15(&lms, input, wanted, output, error, BLOCK); }
void run_nlms(void) { arm_lms_norm_q15(&nlms, input, wanted, output, error, BLOCK); }
void run_biquad(void) { arm_biquad_cascade_df1_q15(&biquad, input, output, BLOCK); }
void run_forward(void) { arm_rfft_q15(&forward, frame, spectrum); }
void run_inverse(void) { arm_rfft_q15(&inverse, spectrum, frame); }

/* The complex FFT inside `run_forward`, with neither its reordering nor its unpacking pass. */
void run_butterflies(void) { arm_cfft_q15(forward.pCfft, frame, 0, 0); }
