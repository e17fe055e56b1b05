/** Changing the rate of a stream by any ratio, which may drift: a Hann-windowed sinc. */

const REACH = 6; // samples either side of the point that is wanted
const PHASES = 512;

const KERNELS = Array.from({ length: PHASES + 1 }, (_, phase) =>
  Float32Array.from({ length: 2 * REACH }, (_, tap) => {
    const angle = Math.PI * (tap - (REACH - 1) - phase / PHASES);
    return angle ? (Math.sin(angle) / angle) * Math.cos(angle / (2 * REACH)) ** 2 : 1;
  }),
);

export class Resampler {
  /** The end of the last piece, which the next one's first points still need. */
  #tail = new Float32Array(2 * REACH);
  #position = 0;

  /**
   * The next piece of the stream at the new rate.
   * @param {Float32Array} piece
   * @param {number} step old samples to each new one
   */
  convert(piece, step) {
    const samples = new Float32Array(this.#tail.length + piece.length);
    samples.set(this.#tail);
    samples.set(piece, this.#tail.length);
    const converted = new Float32Array(
      Math.max(0, Math.ceil((piece.length - this.#position) / step)),
    );
    for (let n = 0; n < converted.length; n++) {
      const position = this.#position + n * step;
      const first = Math.floor(position);
      const kernel = KERNELS[Math.round((position - first) * PHASES)];
      let sum = 0;
      for (let tap = 0; tap < kernel.length; tap++) sum += kernel[tap] * samples[first + tap];
      converted[n] = sum;
    }
    this.#position = Math.max(0, this.#position + converted.length * step - piece.length);
    this.#tail = samples.slice(piece.length);
    return converted;
  }
}
