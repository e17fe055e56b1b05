/** Power spectra with a Hann window, scaled so that a sine of amplitude 1 has a power of 1. */

export const SILENT_DB = -240;

export class Fourier {
  #window;
  #cosines;
  #sines;
  #real;
  #imaginary;

  /**
   * @param {number} length of a segment
   * @param {number} size of the transform: a power of two, at least `length`
   */
  constructor(length, size) {
    this.length = length;
    this.size = size;
    const hann = (/** @type {number} */ n) => 1 - Math.cos((2 * Math.PI * n) / length);
    this.#window = Float64Array.from({ length }, (_, n) => (2 * hann(n)) / length);
    const angles = Float64Array.from({ length: size / 2 }, (_, k) => (-2 * Math.PI * k) / size);
    this.#cosines = angles.map(Math.cos);
    this.#sines = angles.map(Math.sin);
    this.#real = new Float64Array(size);
    this.#imaginary = new Float64Array(size);
  }

  /**
   * The first `bins` of the spectrum of a segment, less its mean. A gap makes them all NaN.
   * @param {Float32Array} segment
   * @param {number} bins
   */
  power(segment, bins) {
    const [real, imaginary] = [this.#real.fill(0), this.#imaginary.fill(0)];
    const mean = segment.reduce((sum, value) => sum + value) / segment.length;
    for (let n = 0; n < this.length; n++) real[n] = (segment[n] - mean) * this.#window[n];

    // Radix 2, by decimation in frequency, which leaves the bins in bit-reversed order.
    for (let half = this.size / 2; half >= 1; half /= 2) {
      const stride = this.size / (2 * half);
      for (let block = 0; block < this.size; block += 2 * half) {
        for (let k = 0, a = block, b = block + half; k < half; k++, a++, b++) {
          const dr = real[a] - real[b];
          const di = imaginary[a] - imaginary[b];
          real[a] += real[b];
          imaginary[a] += imaginary[b];
          real[b] = dr * this.#cosines[k * stride] - di * this.#sines[k * stride];
          imaginary[b] = dr * this.#sines[k * stride] + di * this.#cosines[k * stride];
        }
      }
    }
    return Float32Array.from({ length: bins }, (_, bin) => {
      let at = 0;
      for (let bit = 1; bit < this.size; bit *= 2) at = 2 * at + (bin & bit ? 1 : 0);
      return real[at] ** 2 + imaginary[at] ** 2;
    });
  }
}

/** @param {number} least */
export function powerOfTwo(least) {
  return 2 ** Math.ceil(Math.log2(least));
}

/** @param {number} power */
export function decibels(power) {
  return Math.max(10 * Math.log10(power), SILENT_DB);
}
